import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { pipelineJson, Sandbox } from '../support/cli.js';
import { sparkUrl, useSession } from '../support/session.js';
import { recipeLoading, relativeGap, RETAIL, retailRows, stalled } from './support.js';

const SPARK = ['--backend', sparkUrl];
const context = useSession();

test('folds give the metrics and intervals that they give embedded', async () => {
  const rows = Array.from(
    { length: 90 },
    (_, id) => `${id % 13},${1 + (id % 4)},${(id % 13) + (id % 7) > 9 ? 'yes' : 'no'}`,
  );
  const settings = { 'evaluation.folds': 2, 'evaluation.split': 'stratified', 'evaluation.weightColumn': 'w' };
  const box = new Sandbox({
    'train.csv': ['x,w,label', ...rows].join('\n'),
    'application.yaml': 'pipeline.class: Line\n',
    'pipeline.json': pipelineJson({ train: { trainingDataSetId: 'train.csv', ...settings } }),
    'index.js': `import { PipelineFactory } from 'mlrun';
      import { LogisticRegression, Pipeline, VectorAssembler } from 'mlrun/ml';
      export class Line extends PipelineFactory {
        apply = () => new Pipeline({ stages: [new VectorAssembler({ inputCols: ['x'] }), new LogisticRegression()] });
      }`,
  });
  const figures = ({ metrics, baseline, intervals }) => [metrics, baseline, intervals].flatMap(Object.values).flat();
  const [embedded, spark] = [figures(await box.json('train')), figures(await box.json('train', ...SPARK))];
  expect(embedded).toHaveLength(28);
  expect(spark).toEqual(embedded.map((value) => expect.closeTo(value, 4)));
});

describe('the retail recipe', () => {
  const box = new Sandbox();
  const retail = (command, workspace, ...flags) => box.json(command, RETAIL, '--workspace', workspace, ...flags);
  const rowsOf = (id, workspace) => retailRows(box, id, '--workspace', workspace);
  const predictions = async (id, workspace) => (await rowsOf(id, workspace)).rows.map((row) => row.prediction);
  let embedded, spark;

  beforeAll(async () => {
    embedded = await retail('run', 'embedded');
    spark = await retail('run', 'spark', '--set', 'n_estimators=5', ...SPARK);
  });

  test('gives the same feature table and split on both backends', async () => {
    expect(await rowsOf('retail-features', 'spark')).toEqual(await rowsOf('retail-features', 'embedded'));
    expect(spark[1].split).toEqual(embedded[1].split);
    expect(relativeGap(Object.values(spark[1].baseline), Object.values(embedded[1].baseline))).toBeLessThan(1e-9);
    expect(spark.map(({ backend, state }) => [backend, state])).toEqual(Array(3).fill([sparkUrl, 'DONE']));
    expect(spark[1].featureRunId).toBe(spark[0].id);
  });

  test('its Spark model scores the same embedded', async () => {
    await retail('score', 'spark', '--output', 'local.parquet');
    const gap = relativeGap(
      await predictions('local.parquet', 'spark'),
      await predictions('retail-predictions', 'spark'),
    );
    expect(gap).toBeLessThan(1e-9);
  });

  test('its embedded model scores raw rows the same on Spark', async () => {
    const input = `${RETAIL}/../../fixtures/retail.csv`;
    await retail('score', 'embedded', '--raw', '--input', `file://${input}`, '--output', 'remote.csv', ...SPARK);
    const gap = relativeGap(
      await predictions('remote.csv', 'embedded'),
      await predictions('retail-predictions', 'embedded'),
    );
    expect(gap).toBeLessThan(1e-9);
  });

  test('leaves no working files behind', () => {
    expect(Object.keys({ ...box.tree('spark/spark/tmp'), ...box.tree('embedded/spark/tmp') })).toEqual([]);
  });
});

test('a run that fails after its writes publishes none of them', async () => {
  const box = recipeLoading(`
    const rows = await session.createDataFrame([{ n: 1 }]);
    await session.write('early', rows);
    await session.write('early.csv', rows);
    throw new Error('late');`);
  const { code, json } = await box.mlrun('feature-pipeline', '--json', ...SPARK);
  expect([code, json.error.message, json.outputs]).toEqual([1, expect.stringContaining('late'), []]);
  expect([box.has('early.csv'), box.list('.mlrun/datasets'), box.tree('.mlrun/spark')]).toEqual([false, [], {}]);
});

test('Ctrl-C cancels the job on the server', async () => {
  const box = recipeLoading(`
    const rows = ${stalled(availableParallelism())};
    session.log.info('stalling');
    await rows.collect();`);
  const run = box.start(['feature-pipeline', '--json', ...SPARK]);
  await run.until(/stalling/);
  // The job has begun once it holds every core, so that another query has to wait.
  const probe = async () => (await context.session.sql('SELECT sum(id) AS total FROM range(5)')).collect();
  let waiting;
  while (await Promise.race([(waiting = probe()), sleep(3000)])) await sleep(100);

  run.child.kill('SIGINT');
  const { code, json } = await run.done;
  expect([code, json.state]).toEqual([130, 'ABORTED']);
  expect([await waiting, await probe()]).toEqual([[{ total: 10 }], [{ total: 10 }]]);
});
