import { Sandbox } from '../support/cli.js';
import { runShellExamples } from '../support/manual.js';

test('the commands of the page work, and leave two models', async () => {
  const box = new Sandbox();
  await runShellExamples('docs/cli.md', box);
  expect(box.list('retail/.mlrun/models')).toHaveLength(2);
});
