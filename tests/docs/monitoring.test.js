import { codeBlocks, shell } from '../support/manual.js';
import { houses, monitoredRecipe } from '../support/monitored.js';

test('the examples run, and print what the page shows', async () => {
  const box = monitoredRecipe({
    'feet.csv': houses(200, (_, { area }) => ({ area: Math.round(area * 10.76) })),
    'new.csv': houses(20, (row) => (row === 2 ? { area: 'big' } : {})),
    'sold.csv': houses(50),
  });
  const { code, stdout, stderr } = await shell(box, codeBlocks('docs/monitoring.md', 'sh').join('\n'));
  expect(code).toBe(0);
  for (const shown of codeBlocks('docs/monitoring.md', 'text')) expect(stdout + stderr).toContain(shown);
  expect(box.read('report.html')).toMatch(/<h2>Gates.*<h2>Drift.*<svg.*<h2>Metrics<.*<h2>On the scored rows/s);
});
