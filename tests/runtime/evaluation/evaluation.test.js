import { pipelineJson, Sandbox } from '../../support/cli.js';

let state = 1;
const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
const csv = (header, count, row) =>
  `${header}\n${Array.from({ length: count }, (_, index) => row(index)).join('\n')}\n`;
const day = (index) => new Date(Date.UTC(2023, 0, 1 + index)).toISOString().slice(0, 10);
const set = (values) => Object.entries(values).flatMap(([key, value]) => ['--set', `evaluation.${key}=${value}`]);

/** A recipe of these stages on a synthetic table. */
const recipe = (table, stages) =>
  new Sandbox({
    'train.csv': table,
    'application.yaml': 'pipeline.class: Trees\n',
    'pipeline.json': pipelineJson({ train: { trainingDataSetId: 'train.csv' } }),
    'index.js': `import { PipelineFactory } from 'mlrun';
      import * as ml from 'mlrun/ml';
      export class Trees extends PipelineFactory {
        apply = (config) => new ml.Pipeline({ stages: [${stages}] });
      }`,
  });

describe('a model that relies on a date', () => {
  const dated = (model) => `new ml.DateParts({ inputCol: 'date', parts: ['epochDay'] }),
    new ml.VectorAssembler({ inputCols: ['date_epochDay'] }), new ml.${model}({ labelCol: 'y' })`;
  const trend = csv('date,y', 300, (index) => `${day(index)},${100 + index + uniform()}`);

  test('draws a warning with the figure that a split by time then gives', async () => {
    const box = recipe(trend, dated('GBTRegressor'));
    const random = await box.json('train');
    const byTime = await box.json('train', ...set({ split: 'time', splitColumn: 'date' }));
    expect(random.metrics.R2).toBeGreaterThan(0.99);
    expect(byTime.metrics.R2).toBeLessThan(0);
    expect(random.warnings).toEqual([
      expect.stringMatching(/evaluation.split to time and evaluation.splitColumn to "date"/),
    ]);
    expect(random.warnings[0]).toContain(`R2 is ${Number(byTime.metrics.R2.toPrecision(4))}, not`);
    expect(byTime.warnings).toEqual([]);
    expect((await box.json('train', ...set({ timeCheck: false }))).warnings).toEqual([]);
  });

  test("draws one for the recipe's own model and split, without a figure when a second fit would be costly", async () => {
    const box = recipe(trend, '').write({
      'application.yaml': 'training.dataLoader: Days\npipeline.class: Echo\nevaluator: Shuffled\n',
      'index.js': `import { DataLoader, PipelineFactory, RegressionEvaluator } from 'mlrun';
        export class Days extends DataLoader {
          load = (config, session) =>
            session.sql("SELECT DATE '2000-01-01' + (i // 1000)::INT AS date, i::DOUBLE AS label, i AS a, i AS b, i AS c FROM range(550000) t(i)");
        }
        export class Echo extends PipelineFactory {
          train = () => 1;
          score = (config, rows) => rows.withColumn('prediction', rows.col('a'));
        }
        export class Shuffled extends RegressionEvaluator {
          split = (config, rows) => [rows.filter(rows.col('a').mod(5).gt(0)), rows.filter(rows.col('a').mod(5).equalTo(0))];
        }`,
    });
    expect((await box.json('train', ...set({ metrics: 'RMSE' }))).warnings).toEqual([
      expect.stringMatching(/A split by time would show .* split by it in Shuffled.split/),
    ]);
  });

  test('draws none when it does as well on later dates', async () => {
    const { warnings, steps } = await recipe(trend, dated('LinearRegression')).json('train');
    expect(steps.map(({ name }) => name)).toContain('try a split by time');
    expect(warnings).toEqual([]);
  });
});

test('evaluation.weightColumn weighs the metrics, the baseline and the gates', async () => {
  // Later rows are the test rows. In both parts, a label of 10 weighs 3, one of 20 weighs 1, and junk weighs nothing.
  const table = csv('t,a,y,w', 150, (t) => `${t},${['0,10,3', '1,20,1', '1,-999,0'][t % 3]}`);
  const box = recipe(
    table,
    "new ml.VectorAssembler({ inputCols: ['a'] }), new ml.GBTRegressor({ labelCol: 'y', weightCol: 'w' })",
  );
  const flags = [...set({ split: 'time', splitColumn: 't' }), '--gate', 'RMSE<0.01'];
  const weighted = await box.json('train', ...flags, ...set({ weightColumn: 'w' }));
  // The weighted mean is 12.5.
  expect(weighted.baseline).toMatchObject({ MAE: (3 * 2.5 + 7.5) / 4, R2: expect.closeTo(0, 12) });
  expect(weighted).toMatchObject({ gates: [{ passed: true }], warnings: [] });

  const { json: plain } = await box.mlrun('train', ...flags, '--json');
  expect(plain.gates).toMatchObject([{ passed: false }]);
  expect(plain.warnings.join('\n')).toMatch(/Set evaluation.weightColumn to "w".*\n.*"y" is -999 in 50 rows/);
});

describe('classes that the metrics pass over', () => {
  const stages = `new ml.VectorAssembler({ inputCols: ['a'] }), new ml.LogisticRegression({ labelCol: 'y',
    thresholds: config.get('thresholds')?.split(',').map(Number) })`;
  const byTime = set({ split: 'time', splitColumn: 't' });

  test('one that the test rows lack has a recall of NaN, which fails a gate and shows in reports and history', async () => {
    const box = recipe(
      csv('t,a,y', 100, (t) => `${t},${t % 7},${t < 3 ? 'yes' : 'no'}`),
      stages,
    );
    const { json: train, stderr } = await box.mlrun('train', ...byTime, '--gate', 'recall>=0', '--json');
    expect(train).toMatchObject({
      metrics: { accuracy: 1, precision: null, recall: null, f1: null, auroc: null },
      gates: [{ passed: false, value: null }],
    });
    expect(stderr.match(/The test rows hold none whose "y" is "yes"/g)).toHaveLength(1);
    await box.mlrun('runs', 'report', 'latest', '--output', 'report.md');
    expect(box.read('report.md')).toMatch(/recall *\| *NaN/);
    expect((await box.mlrun('runs', 'compare', train.id, train.id)).stdout).toMatch(/recall +NaN/);
  });

  test("so too for a model of the recipe's own, and for a class that training lacks", async () => {
    const box = recipe(
      csv('t,label', 100, (t) => `${t},${t < 3 ? 'yes' : t > 97 ? 'new' : 'no'}`),
      '',
    ).write({
      'index.js': `import { PipelineFactory } from 'mlrun';
        import { lit } from 'mlrun/functions';
        export class Trees extends PipelineFactory {
          train = async () => 'no';
          score = async (config, rows, guess) => rows.withColumn('prediction', lit(guess));
        }`,
    });
    const warnings = (await box.json('train', ...byTime)).warnings.join('\n');
    expect(warnings).toContain('The test rows hold none whose "label" is "yes"');
    expect(warnings).toMatch(/The training rows hold none whose "label" is "new".* 2 test rows/);
  });

  test('one that is never predicted draws a warning, whose thresholds find it', async () => {
    const box = recipe(
      csv('t,a,y', 500, (t) => `${t},${t % 5},${t % 25 === 4 || t % 100 === 2 ? 'fraud' : 'ok'}`),
      stages,
    );
    const missed = await box.json('train', ...byTime, ...set({ positiveLabel: 'fraud' }));
    expect(missed.metrics.recall).toBe(0);
    expect(missed.warnings).toEqual([
      expect.stringMatching(/none of the 5 test rows whose "y" is "fraud".*thresholds: \[0.05, 0.95\]/),
    ]);
    const found = await box.json(
      'train',
      ...byTime,
      ...set({ positiveLabel: 'fraud' }),
      '--set',
      'thresholds=0.05,0.95',
    );
    expect(found).toMatchObject({ metrics: { recall: 0.8 }, warnings: [] });
  });
});
