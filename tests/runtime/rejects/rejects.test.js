import { houses, monitoredRecipe, runEach } from '../../support/monitored.js';

const BAD = {
  2: { area: 'big' },
  5: { sold: '31.02.2024' },
  6: { town: 'west' },
  9: { area: '' },
  11: { area: '1,5', price: 7 },
  12: { price: 'TBD' },
};
const faults = (rows) => rows.map((row) => [row.reject_row, row.reject_column]);
const EXPECTED = [
  [2, 'area'],
  [5, 'sold'],
  [6, 'town'],
  [9, 'area'],
  [11, null],
];

let box;
beforeAll(async () => {
  box = monitoredRecipe({ 'new.csv': houses(40, (row) => BAD[row]), 'clean.csv': houses(40) });
  await runEach(box, { mode: 'train' });
});

test('each row is scored as if it were alone, or is a reject with its text, its number and its reason', async () => {
  const [plain, record] = await runEach(
    box,
    { output: 'plain.jsonl' },
    { rejects: 'rejects.jsonl' },
    { input: 'clean.csv', output: 'clean.jsonl' },
  );
  expect(plain.error.code).toBe('DATASET_INVALID');
  expect(record).toMatchObject({
    state: 'DONE',
    rejected: 5 / 40,
    inputs: [{ rows: 40 }],
    outputs: [{ rows: 35 }, { rows: 5 }],
  });
  const rejects = box.jsonLines('rejects.jsonl');
  expect(faults(rejects)).toEqual(EXPECTED);
  expect(rejects[0]).toEqual({
    ...{ id: '002', area: 'big', town: 'south', sold: '14.03.2024', price: '231' },
    ...{
      reject_row: 2,
      reject_column: 'area',
      reject_reason: 'Column "area" must be a number, as it was in training.',
    },
  });
  expect(rejects[2]).toMatchObject({
    sold: '18.03.2024',
    reject_reason: expect.stringContaining('unseen value "west"'),
  });
  expect(rejects[4]).toMatchObject({
    price: '14.03.2024,7',
    reject_reason: expect.stringMatching(/^Line 12 .* 6 cells/),
  });
  const predictions = (rows) => rows.map(({ id, prediction }) => [id, prediction]);
  const others = box.jsonLines('clean.jsonl').filter(({ id }) => !rejects.some((row) => row.id === id));
  expect(predictions(box.jsonLines('out.jsonl'))).toEqual(predictions(others));
});

test('rows that a stage skips are rejects too', async () => {
  const workspace = 'skipping';
  await runEach(box, { mode: 'train', set: { invalid: 'skip' }, workspace }, { rejects: 'skipped.jsonl', workspace });
  expect(faults(box.jsonLines('skipped.jsonl'))).toEqual(EXPECTED);
});

test('JSON rows, and rows that break the schema, are set aside', async () => {
  const row = { area: 50, town: 'north', sold: '2024-03-15' };
  const other = monitoredRecipe({
    'datasets.yaml': 'new: { path: new.jsonl, schema: new.json }\n',
    'new.json': JSON.stringify({ type: 'object', properties: { area: { type: 'number', maximum: 500 } } }),
    'new.jsonl': [row, { ...row, area: 'big' }, { ...row, area: 900 }, row]
      .map((item) => JSON.stringify(item))
      .join('\n'),
  });
  await runEach(other, { mode: 'train' }, { rejects: 'rejects.jsonl' });
  expect(other.jsonLines('rejects.jsonl')).toMatchObject([
    { area: 'big', reject_row: 2, reject_column: 'area' },
    { area: '900', reject_row: 3, reject_reason: 'Column "area" must be at most 500.' },
  ]);
  expect(other.jsonLines('out.jsonl')).toHaveLength(2);
});

test('a clean file empties the rejects, and a file of rejects can be scored again', async () => {
  box.write({ 'none.csv': 'stale', 'one.csv': houses(1, () => ({ area: 'big' })) });
  const [clean, first, again] = await runEach(
    box,
    { input: 'clean.csv', rejects: 'none.csv' },
    { input: 'one.csv', rejects: 'first.csv' },
    { input: 'first.csv', rejects: 'again.csv' },
  );
  expect(clean).toMatchObject({ rejected: 0, warnings: [] });
  expect(box.read('none.csv')).toBe('id,area,town,sold,price,reject_row,reject_column,reject_reason\n');
  expect([first, again]).toMatchObject(Array(2).fill({ state: 'DONE', rejected: 1 }));
  expect(box.read('again.csv')).toBe(box.read('first.csv'));
});

test('the rejects replace neither the input nor the predictions', async () => {
  const results = await runEach(
    box,
    { rejects: 'new.csv' },
    { rejects: 'out.jsonl' },
    { mode: 'train', rejects: 'a.csv' },
  );
  expect(results.map(({ error }) => error.message)).toEqual(
    [/it is an input of this run/, /where the predictions go/, /needs a score mode/].map((text) =>
      expect.stringMatching(text),
    ),
  );
});
