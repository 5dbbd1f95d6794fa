import { renderReport } from '../../src/report/index.js';
import { markdownTable, markdownText } from '../../src/report/markdown.js';
import { awkwardRecord, record } from './records.js';

const report = (fields, lineage = []) => renderReport('markdown', { record: record(fields), lineage });

test.each([
  ['<script>&amp;', '&lt;script&gt;&amp;amp;'],
  ['a|b\\|c', 'a\\|b\\\\\\|c'],
  ['`x` *y* _z_ ~w~ $v$', '\\`x\\` \\*y\\* \\_z\\_ \\~w\\~ \\$v\\$'],
  ['![a](b)', '!\\[a\\](b)'],
  ['@team #1 GH-2 :tada:', '@\u2060team \\#\u20601 GH-\u20602 :\u2060tada:'],
  ['https://example.com www.example.com', 'https:\u2060//example.com www\u2060.example.com'],
  ['one\r\ntwo\n\n# three', 'one<br>two<br><br>\\# three'],
  ['_www.example.com', '\\_www\u2060.example.com'],
  ['    - item', '\\- item'],
  ['1. item', '1\\. item'],
  ['max_depth at 07:39:33', 'max_depth at 07:39:33'],
  ['-0.5', '-0.5'],
])('%j stays text', (text, expected) => expect(markdownText(text)).toBe(expected));

test('a table escapes its cells, fills short rows and aligns numbers', () => {
  expect(markdownTable(['a|b', 'n'], [['x\ny', '1,200'], ['z']])).toBe(
    '| a\\|b | n |\n| --- | ---: |\n| x<br>y | 1,200 |\n| z |  |',
  );
});

const better = { metrics: { RMSE: 8 }, baseline: { RMSE: 10 } };
const gate = (passed) => ({ gate: 'RMSE=9', passed, value: 8, limit: 9 });
const error = (code) => ({ code, message: 'Why.' });

test.each([
  [better, '✅', 'The model beats its baseline', 'RMSE is 8, against 10 for the baseline: 20.0% better.'],
  [
    { ...better, gates: [gate(true)] },
    '✅',
    'The model beats its baseline and passed its gate',
    '| ✓ passed | 8 | 9 |',
  ],
  [{ metrics: { f1: 0.5 }, baseline: { f1: 0.75 } }, '⚠️', 'The model does not beat its baseline', '0.25 worse'],
  [{ metrics: { f1: 0 }, baseline: { f1: 0 } }, '⚠️', 'The model does not beat its baseline', 'no change'],
  [{ metrics: { MAE: 2 }, baseline: { MAE: 0 } }, '⚠️', 'The model does not beat its baseline', ': 2 worse'],
  [{ metrics: { profit: 3 }, baseline: { profit: 1 } }, 'ℹ️', 'The model is trained', '2 higher'],
  [{ metrics: { R2: null }, baseline: { R2: null } }, 'ℹ️', 'The model is trained', 'R2 is NaN.'],
  [{}, 'ℹ️', 'The model is trained', 'It was not evaluated.'],
  [{ ...better, cached: true, cachedFrom: 'run-1' }, '✅', 'The model beats its baseline', 'cached from run run-1'],
  [
    { ...better, state: 'FAILED', gates: [gate(true), gate(false)], error: error('GATE_FAILED') },
    '❌',
    'The model failed 1 of 2 gates',
    'Not met: RMSE=9.',
  ],
  [{ state: 'FAILED', error: error('RECIPE_FAILED') }, '❌', 'The run failed', 'RECIPE_FAILED: Why.'],
  [{ state: 'ABORTED', steps: [{ name: 'load', seconds: 1 }] }, '⚠️', 'The run was aborted', 'finished was “load”'],
  [{ state: 'RUNNING', seconds: undefined }, 'ℹ️', 'The run has not finished yet', '| Run | run-2 |'],
])('the summary on %j', async (fields, sign, headline, detail) => {
  const text = await report(fields);
  expect(text.split('\n')[0]).toBe(`## ${sign} houses · train: ${headline}`);
  expect(text).toContain(detail);
  const page = await renderReport('html', { record: record(fields), lineage: [] });
  expect(page).toContain(`<h1>${headline}</h1>`);
  expect(text + page).not.toMatch(/undefined|\[object|Infinity|<svg/);
});

test("a score run shows its model's metrics, and says where they come from", async () => {
  const text = await report({ mode: 'score', outputs: [{ id: 'out.csv', rows: 1200 }] }, [
    record({ id: 'run-1', ...better }),
  ]);
  expect(text).toContain('Wrote 1,200 rows to out.csv.');
  expect(text).toContain('| RMSE | 8 | 10 | 20.0% better |');
  expect(text).toContain('when the model was trained (run run-1), not on the rows scored here');
});

test('a feature named __proto__ is drawn without touching Object.prototype', async () => {
  expect(await renderReport('html', { record: awkwardRecord(), lineage: [] })).toMatch(/>__proto__ ?<\/text>/);
  expect(Object.keys(Object.prototype)).toEqual([]);
});

test('a near miss of a gate is not rounded to a tie', async () => {
  const gates = [{ gate: 'g', passed: false, value: 0.060001, limit: 0.06 }];
  expect(await report({ state: 'FAILED', gates })).toContain('| 0.060001 | 0.06 |');
});

test('many classes, features and trials are cut short, with a note', async () => {
  const labels = Array.from({ length: 100 }, (_, index) => `c${index}`);
  const text = await report({
    confusionMatrix: { labels, counts: labels.map((_, row) => labels.map(() => (row < 89 ? 1 : 2))) },
    fit: {
      importances: labels.map((feature) => ({ feature, importance: 0.01 })),
      trials: labels.map((_, depth) => ({
        params: { depth },
        metric: 'f1',
        value: depth || null,
        foldValues: [],
        best: depth === 99,
      })),
    },
  });
  expect(text).toContain(`| c89 | ${'2 | '.repeat(11)}178 |`);
  expect(text).toContain(`| (89 others) | ${'89 | '.repeat(11)}7,921 |`);
  expect(text).toContain('Not shown: 85 features with 85.0% in all.');
  expect(text).toContain('| 100 (chosen) | 99 | 99 |\n| 99 | 98 | 98 |');
  expect(text).toContain('The best 20 of 100 trials.');
});

test("outside the error's fence, the only tags are the report's own", async () => {
  const [before, inside, after] = (await report(awkwardRecord())).split(/^````(?:text)?$/m);
  expect(inside).toContain('```\n</pre>');
  expect(new Set((before + after).match(/<[^>]*>/g))).toEqual(
    new Set(['<details>', '<summary>', '</summary>', '</details>', '<br>']),
  );
});

test('intervals, thresholds, calibration, columns and the leaderboard are in both formats', async () => {
  const fields = {
    metrics: { auroc: 0.8 },
    intervals: { auroc: [0.712345, 0.87] },
    folds: { count: 5, rows: 1200 },
    charts: {
      calibration: { positive: '<b>', predicted: [0.1, 0.6], observed: [0.125, 0.5] },
      thresholds: [{ threshold: 0.3, share: 0.2, precision: 0.5, recall: 0.75 }],
    },
    fit: {
      inputImportances: [{ column: 'town', importance: 1 }],
      leaderboard: [
        { model: 'forest', metric: 'logLoss', value: 0.5, weight: 0.35 },
        { model: 'mixture', metric: 'logLoss', value: 0.4 },
      ],
    },
  };
  for (const format of ['markdown', 'html']) {
    const page = await renderReport(format, { record: record(fields), lineage: [] });
    const text = page.replace(/<style>.*<\/style>/s, '').replace(/<[^>]*>/g, '');
    for (const part of ['0.7123 to 0.87', '5-fold', '60.0%', 'Calibration', 'by input column', 'town'])
      expect(text).toContain(part);
    expect(text).toMatch(/&(lt|#60);b&/);
    expect(text).toMatch(/mixture[^]*forest[^]*35.0%/);
  }
});
