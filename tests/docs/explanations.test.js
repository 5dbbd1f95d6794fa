import { frozenCopy } from '../release/releases.js';
import { Sandbox } from '../support/cli.js';
import { readPage, runShellExamples } from '../support/manual.js';

const PAGE = 'docs/explanations.md';
const SCORE = ['score', 'rents', '--input', 'new.csv', '--output', 'explained.csv'];
const box = new Sandbox();
const lines = (name) => box.read(name).trim().split('\n');

beforeAll(() => runShellExamples(PAGE, box));

test('the example gives the table that the page shows', () => {
  const [header, row] = lines('explained.csv').map((line) => line.split(','));
  const rounded = row.map((cell) => (Number.isNaN(Number(cell)) ? cell : Math.round(cell / 100) * 100));
  const page = readPage(PAGE).replace(/ +/g, ' ');
  expect(page).toContain(`| ${header.join(' | ')} |`);
  expect(page).toContain(`| ${rounded.join(' | ')} |`);
});

test('the report shows the main effects', async () => {
  const { id } = await box.json('models', 'show', 'latest', '--recipe', 'rents');
  const { effects } = (await box.json('runs', 'show', id, '--recipe', 'rents')).fit;
  const [area, district] = effects.columns;
  expect(effects.rows).toBe(200);
  expect(area.groups).toHaveLength(8);
  for (const { value, contribution } of area.groups)
    expect(Math.abs(contribution - 10 * (value - 79.5))).toBeLessThan(25);
  expect(district.groups.map(({ value, contribution }) => [value, Math.round(contribution / 20) * 20])).toEqual([
    ['centre', 100],
    ['suburb', -100],
  ]);
  expect(box.read('report.html')).toMatch(/Main effects.*<h3>area<\/h3>.*<svg.*<h3>district<\/h3>.*>suburb</s);
});

test('the cache tells a run with --explain from one without', async () => {
  await box.json(...SCORE, '--cache');
  expect(lines('explained.csv')[0]).toBe('area,district,prediction');
  await box.json(...SCORE, '--cache', '--explain');
  expect(lines('explained.csv')[0]).toContain('contribution_base');
});

test('a model saved by 0.1.0 is to be trained again', async () => {
  const flags = ['--model', 'champion', '--output', 'out.jsonl', '--workspace', 'workspace', '--explain'];
  const { code, stderr } = await frozenCopy('0.1.0').mlrun('score', 'recipe', ...flags);
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/was saved by an earlier mlrun, without .* Train it again/),
  ]);
});
