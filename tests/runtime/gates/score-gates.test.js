import { houses, monitoredRecipe, runEach } from '../../support/monitored.js';

let box;
beforeAll(async () => {
  box = monitoredRecipe({
    'new.csv': houses(60, (row, { price }) => ({ price: row > 50 ? '' : price + (row % 2 ? 4 : -4) })),
    'feet.csv': houses(60, (row, { area }) => ({ area: row > 57 ? 'big' : area * 10.76 })),
    'unlabelled.csv': 'area,town,sold\n50,north,2024-03-15\n',
  });
  await runEach(box, { mode: 'train' });
});

test('--evaluate measures the rows that have a label, and every row is scored', async () => {
  const [record, unlabelled] = await runEach(
    box,
    { evaluate: true, gates: ['RMSE<baseline', 'MAE<5', 'drift<0.25'] },
    { evaluate: true, input: 'unlabelled.csv' },
  );
  expect(record).toMatchObject({
    state: 'DONE',
    metrics: { MAE: expect.closeTo(4, 4), RMSE: expect.closeTo(4, 4) },
    gates: Array(3).fill({ passed: true }),
    outputs: [{ rows: 60 }],
    warnings: ['"price" is missing in 10 of 60 rows, which the metrics leave out.'],
  });
  expect(record.drift.map(({ column }) => column)).toEqual(['area', 'town', 'sold']);
  expect(unlabelled.error.message).toMatch(/--evaluate needs the label "price"/);
});

test('a failed gate exits 3, and writes the rejects and a report but no predictions', async () => {
  const flags = ['--input', 'feet.csv', '--output', 'gated.csv', '--rejects', 'bad.csv', '--json'];
  const { code, json } = await box.mlrun('score', ...flags, '--gate', 'drift<0.25', '--gate', 'rejected<0.01');
  expect(code).toBe(3);
  expect(json.error.message).toMatch(
    /drift<0.25 \([\d.]+ in "area" against 0.25\), rejected<0.01 \(0.05 against 0.01\)/,
  );
  expect([box.has('gated.csv'), box.has('bad.csv')]).toEqual([false, true]);
  await box.json('runs', 'report', 'latest', '--output', 'report.html');
  expect(box.read('report.html')).toMatch(/failed 2 of 2 gates.*<h2>Drift.*drifted.*<svg.*<h2>Metrics at training/s);
});

test('a gate that cannot be checked is refused before any work', async () => {
  const gates = ['RMSE<5', 'drfit<1', 'rejected<0.1', 'drift<baseline'].map((gate) => ({ gates: [gate] }));
  const results = await runEach(box, ...gates, { evaluate: true, gates: ['RMSE<champion'] });
  expect(results.map(({ error }) => error.message)).toEqual(
    [/needs --evaluate/, /Did you mean "drift"/, /needs --rejects/, /needs a number/, /measures one model/].map(
      (text) => expect.stringMatching(text),
    ),
  );
});

test('the cache stands only on a run with the same flags, and never on a failed gate', async () => {
  const feet = { input: 'feet.csv', output: 'cached.csv', cache: true, rejects: 'r.csv' };
  const gated = { ...feet, gates: ['drift<0.25'] };
  const evaluated = { ...feet, evaluate: true };
  const records = await runEach(box, feet, gated, gated, { ...feet, rejects: 'r2.csv' }, evaluated, evaluated);
  expect(records.map(({ cached, state }) => `${cached} ${state}`)).toEqual([
    ...['false DONE', 'false FAILED', 'false FAILED'],
    ...['false DONE', 'false DONE', 'true DONE'],
  ]);
  const { drift, driftHistograms, metrics, rejected, warnings, outputs } = records[4];
  expect(records[5]).toMatchObject({ drift, driftHistograms, metrics, rejected, warnings, outputs });
});

test('a label that a stage indexes is evaluated from its text, without the rows that lack it', async () => {
  const rows = (label) => Array.from({ length: 60 }, (_, x) => `${x},${label(x)}`).join('\n');
  const other = monitoredRecipe({
    'houses.csv': `x,size\n${rows((x) => (x < 30 ? 'small' : 'large'))}\n`,
    'new.csv': `x,size\n${rows((x) => (x < 20 ? 'small' : x < 40 ? '' : x < 50 ? 'small' : 'large'))}\n`,
    'index.js': `import { PipelineFactory } from 'mlrun';
      import { DecisionTreeClassifier, Pipeline, StringIndexer, VectorAssembler } from 'mlrun/ml';
      export class Prices extends PipelineFactory {
        apply = () => new Pipeline({ stages: [
          new StringIndexer({ inputCol: 'size', outputCol: 'label' }),
          new VectorAssembler({ inputCols: ['x'] }),
          new DecisionTreeClassifier(),
        ] });
      }`,
  });
  const [, record] = await runEach(other, { mode: 'train' }, { evaluate: true });
  expect(record.metrics.accuracy).toBe(30 / 40);
});
