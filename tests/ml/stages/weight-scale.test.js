import { col } from '../../../src/functions.js';
import * as ml from '../../../src/ml.js';
import { useSession } from '../../support/session.js';

const context = useSession();
const ROWS = Array.from({ length: 200 }, (_, id) => ({ id, x: id % 20, label: Number((id % 20) + (id % 7) > 12) }));

async function outputs(name, options, weight, rows = ROWS) {
  const frame = new ml.VectorAssembler({ inputCols: ['x'] }).transform(await context.frame(rows));
  const model = await new ml[name]({ ...options, weightCol: 'w' }).fit(frame.withColumn('w', weight));
  const scored = await model.transform(frame).orderBy('id').limit(20).collect();
  return scored.map((row) => row.probability?.[1] ?? row.prediction);
}

const near = (values) => values.map((value) => expect.closeTo(value, 6));

test.each([
  ['GBTClassifier', { maxIter: 5 }],
  ['GBTRegressor', { maxIter: 5 }],
  ['DecisionTreeClassifier', { minInfoGain: 0.01 }],
  ['DecisionTreeRegressor', { minInfoGain: 0.01 }],
  ['LinearRegression', { regParam: 0.1 }],
  ['LogisticRegression', { regParam: 0.1 }],
])('%s learns the same from small weights as from weights of 1', async (name, options) => {
  const expected = near(await outputs(name, options, 1));
  for (const weight of [1 / ROWS.length, 1e-30, 1e-200]) expect(await outputs(name, options, weight)).toEqual(expected);
});

test('boosting counts a weight of 2 as two rows, and rows of next to no weight as none', async () => {
  const boosted = (...args) => outputs('GBTRegressor', { maxIter: 5 }, ...args);
  const more = (copies) =>
    Array.from({ length: copies }, (_, copy) => ROWS.map((row) => ({ ...row, id: row.id + 200 * copy }))).flat();
  expect(await boosted(2)).toEqual(near(await boosted(1, more(2))));
  expect(await boosted(col('id').lt(200).cast('double').plus(1e-12), more(15))).toEqual(near(await boosted(1)));
});
