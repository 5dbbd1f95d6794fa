import { readFileSync } from 'node:fs';
import { col } from '../../src/frame/functions/index.js';
import * as ml from '../../src/ml/built-in-stages.js';
import { failure, range, reloaded } from '../ml/stages/support.js';
import { useSession } from '../support/session.js';
import { relativeGap } from './support.js';

const spark = useSession();
const embedded = useSession({ url: null });
const oracle = JSON.parse(readFileSync(new URL('../oracles/mllib/predictions.json', import.meta.url), 'utf8'));

async function fit(context, name, params, rows = oracle.training) {
  const stages = [
    new ml.StringIndexer({ inputCol: 'town', outputCol: 'townIndex', handleInvalid: params.handleInvalid }),
    new ml.VectorAssembler({ inputCols: ['x', 'y', 'townIndex'] }),
    new ml[name](Object.fromEntries(Object.entries(params).filter(([key]) => key !== 'handleInvalid'))),
  ];
  return reloaded(await new ml.Pipeline({ stages }).fit(await context.frame(rows, oracle.schema)));
}

async function outputs(context, model, rows = oracle.scoring) {
  const scored = model.transform(await context.frame(rows, oracle.schema));
  return scored.select(['prediction', 'probability'].filter((name) => scored.columns.includes(name))).cells();
}

test.each(oracle.cases)("$name $params.labelCol gives MLlib's own predictions on both backends", async (recorded) => {
  const model = await fit(spark, recorded.name, recorded.params);
  expect(relativeGap(await outputs(spark, model), recorded.outputs)).toBeLessThan(1e-9);
  expect(relativeGap(await outputs(embedded, model), recorded.outputs)).toBeLessThan(1e-9);
  expect(relativeGap(model.stages[2].featureImportances, recorded.importances)).toBeLessThan(1e-9);
});

test.each([
  ['GBTRegressor', { labelCol: 'amount', maxIter: 2 }],
  ['DecisionTreeClassifier', { labelCol: 'three' }],
])('%s keeps the training weight of each node', async (name, params) => {
  const { trees } = (await fit(spark, name, params)).stages[2].learned.ensemble;
  for (const { feature, left, right, weight } of trees) {
    expect(weight[0]).toBe(oracle.training.length);
    expect(feature.map((f, node) => (f < 0 ? weight[node] : weight[left[node]] + weight[right[node]]))).toEqual(weight);
  }
});

describe('a model trained embedded', () => {
  const withGaps = (rows) =>
    rows.map(([id, x, y, town, ...rest]) => [id, id % 5 ? x : null, id % 7 ? y : NaN, id % 9 ? town : null, ...rest]);
  const odd = [Infinity, -Infinity, -0].map((x, id) => [id, x, x, 'unseen', 1, 0, 0, 0]);

  // The small ones are scored in SQL, and the large ones by MLlib.
  test.each([
    ['GBTRegressor', { labelCol: 'amount', maxIter: 140, maxDepth: 2 }],
    ['GBTRegressor', { labelCol: 'amount', maxIter: 2, maxDepth: 0 }],
    ['GBTClassifier', { labelCol: 'three', maxIter: 3 }],
    ['GBTClassifier', { labelCol: 'three', maxIter: 8 }],
    ['RandomForestClassifier', { labelCol: 'three', numTrees: 4, maxDepth: 14 }],
    ['RandomForestClassifier', { labelCol: 'two', numTrees: 20, maxDepth: 14 }],
  ])('%s %j scores the same on Spark, missing and unseen values too', async (name, params) => {
    const model = await fit(embedded, name, { ...params, handleInvalid: 'keep' }, withGaps(oracle.training));
    const rows = [...withGaps(oracle.scoring), ...odd];
    expect(relativeGap(await outputs(spark, model, rows), await outputs(embedded, model, rows))).toBeLessThan(1e-9);
  });

  test('a filter on the prediction of a deep tree is not written out once for every path', async () => {
    const chain = range(40, (id) => [id, id, 0, 'a', 1, 2 ** id, 0, 0]);
    const model = await fit(embedded, 'DecisionTreeRegressor', { labelCol: 'amount', maxDepth: 20 }, chain);
    const scored = model.transform(await spark.frame(chain, oracle.schema));
    expect(await scored.filter(col('prediction').gt(1.5 * 2 ** 34)).count()).toBe(5);
  });
});

test.each([
  ['LinearRegression', { labelCol: 'amount' }],
  ['LogisticRegression', { labelCol: 'three', regParam: 0.1, elasticNetParam: 1, maxIter: 8 }],
])('%s fitted on Spark scores the same embedded', async (name, params) => {
  const model = await fit(spark, name, params);
  expect(relativeGap(await outputs(spark, model), await outputs(embedded, model))).toBeLessThan(1e-9);
});

test('boosting with validation rows stops early', async () => {
  const params = { labelCol: 'id', maxIter: 30, validationFraction: 0.3 };
  expect((await fit(spark, 'GBTRegressor', params)).stages[2].numTrees).toBeLessThan(10);
});

test('thousands of categories are each found', async () => {
  const frame = await spark.frame(range(3000, (id) => ({ town: `t${String(id).padStart(4, '0')}` })));
  const model = await new ml.StringIndexer({ inputCol: 'town', outputCol: 'index' }).fit(frame);
  expect((await model.transform(frame).select('index').cells()).flat()).toEqual(range(3000));
});

test.each([
  ['GBTClassifier', { labelCol: 'three' }, /Multi-class boosting.*has 3.*RandomForestClassifier/],
  ['GBTRegressor', { labelCol: 'amount', regLambda: 5 }, /regLambda.*Leave it out/],
  ['GBTRegressor', { labelCol: 'amount', validationFraction: 0.2, earlyStoppingRounds: 3 }, /earlyStoppingRounds/],
  [
    'DecisionTreeRegressor',
    { labelCol: 'amount' },
    /Missing values.*"y" is missing or infinite in 1 of 121 rows.*Imputer/,
  ],
])('%s %j is refused by name', async (name, params, message) => {
  const rows = [...oracle.training, [120, 1, null, 'a', 1, 1, 1, 1]];
  await expect(fit(spark, name, params, rows)).rejects.toThrow(failure('UNSUPPORTED', message));
});

test('JavaScript over batches is refused by name', async () => {
  const mapping = (await spark.frame([{ n: 1 }])).mapBatches((batch) => batch, 'n int');
  await expect(mapping).rejects.toThrow(failure('UNSUPPORTED', /mapBatches.*column expressions/));
});
