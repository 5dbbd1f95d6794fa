import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, Sandbox } from '../support/cli.js';
import { frozenCopy, frozenJson } from './releases.js';

const IN_WORKSPACE = ['--workspace', 'workspace'];

test('an alias of format 2 rolls back, and a comparison file of format 1 still knows its rows', async () => {
  // Two promoted models of synthetic houses. The later was trained and tested on all of houses.csv.
  const box = new Sandbox();
  cpSync(join(ROOT, 'tests/release/samples/promotion'), box.folder, { recursive: true });
  const [earlier, later] = box.list('workspace/models').sort();
  const flags = ['--set', 'trees=3', '--set', 'evaluation.idColumn=id', '--gate', 'RMSE<2*champion'];
  // It was tested on 178 rows, one of which its filter takes for a trained one.
  // Testing on half of the table adds only rows that it was trained on.
  const [, { comparisons }] = await box.json('run', ...flags, '--set', 'evaluation.trainRatio=0.5', ...IN_WORKSPACE);
  expect(comparisons).toMatchObject([{ modelId: later, rows: 177, unseen: true }]);
  expect(comparisons[0].testRows).toBeGreaterThan(400);
  expect(await box.json('models', 'rollback', ...IN_WORKSPACE)).toMatchObject({ id: earlier, previous: later });
});

test('a champion of 0.1.0 is compared through its own features, with a note, and can be rolled back to', async () => {
  const box = frozenCopy('0.1.0');
  const { id } = frozenJson('0.1.0', 'answers.json').model;
  box.write({ 'recipe/customers.csv': box.read('recipe/customers.csv').replace(/(.+\n){10}$/, '') });
  const [, train] = await box.json('run', 'recipe', '--gate', 'accuracy>0.1*champion', '--promote', ...IN_WORKSPACE);
  expect(train).toMatchObject({
    comparisons: [{ modelId: id, unseen: false }],
    gates: [{ note: expect.stringContaining('saved without a record of its rows') }],
    promotion: { previous: id },
  });
  expect(await box.json('models', 'rollback', ...IN_WORKSPACE)).toMatchObject({ id });
});
