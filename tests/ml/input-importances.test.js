import { col } from '../../src/functions.js';
import * as ml from '../../src/ml.js';
import { inputImportances } from '../../src/ml/input-importances.js';
import { useSession } from '../support/session.js';

const context = useSession();
const table = () =>
  context.frame(
    Array.from({ length: 240 }, (_, i) => {
      const [a, b, town, day] = [(i * 7) % 13, (i * 5) % 11, i % 3, 1 + ((i * 11) % 28)];
      const sold = `2024-0${1 + (i % 7)}-${String(day).padStart(2, '0')}`;
      const note = `${i % 4 ? 'plain' : 'sea view'} flat`;
      return [a, b + 1, `t${town}`, `$${b * a}`, sold, note, 3 * a + b + 9 * town + day + (i % 4 ? 0 : 20)];
    }),
    'a double, town_t1 double, town string, fee string, sold string, note string, y double',
  );

async function fitted(stages) {
  const frame = (await table()).withColumn('sold', col('sold').cast('date'));
  const model = await new ml.Pipeline({ stages }).fit(frame);
  const traced = inputImportances(model, frame);
  return { model, traced, byColumn: Object.fromEntries(traced.map(({ column, importance }) => [column, importance])) };
}

const near = (shares) =>
  Object.fromEntries(Object.entries(shares).map(([name, share]) => [name, expect.closeTo(share, 9)]));
const trees = (options) => new ml.GBTRegressor({ labelCol: 'y', maxIter: 8, ...options });

test.each(['StandardScaler', 'Normalizer'])('slots are summed by column, not by name, through a %s', async (scaler) => {
  const { model, traced, byColumn } = await fitted([
    new ml.StringIndexer({ inputCol: 'town', outputCol: 'index' }),
    new ml.OneHotEncoder({ inputCol: 'index', outputCol: 'hot', dropLast: false }),
    new ml.AmountParser({ inputCol: 'fee', outputCol: 'fee' }),
    new ml.DateParts({ inputCol: 'sold', parts: ['month', 'day'] }),
    new ml.VectorAssembler({ inputCols: ['a', 'town_t1', 'fee', 'sold_month', 'sold_day', 'hot'], outputCol: 'raw' }),
    new ml[scaler]({ inputCol: 'raw', outputCol: 'features' }),
    trees(),
  ]);
  const [a, other, fee, month, day, ...towns] = model.stages.at(-1).featureImportances;
  expect(byColumn).toEqual(near({ a, town_t1: other, fee, sold: month + day, town: towns.reduce((x, y) => x + y) }));
  expect(traced).toEqual(traced.toSorted((x, y) => y.importance - x.importance));
});

test("a recipe's own stage is traced, inside a tuner, and a value of two columns is owed to both", async () => {
  class Ratio extends ml.Transformer {
    transform = (frame) => frame.withColumn('ratio', col('a').divide(col('town_t1')));
  }
  const estimator = new ml.Pipeline({
    stages: [new Ratio(), new ml.VectorAssembler({ inputCols: ['a', 'ratio'] }), trees()],
  });
  const { model, byColumn } = await fitted([new ml.TrainValidationSplit({ estimator, estimatorParamMaps: [{}] })]);
  const [a, ratio] = model.stages[0].bestModel.stages.at(-1).featureImportances;
  expect(ratio).toBeGreaterThan(0);
  expect(byColumn).toEqual(near({ a: a + ratio / 2, town_t1: ratio / 2 }));
});

test("an earlier model's output passes its part on by that model's importances, and the label has none", async () => {
  const { model, byColumn } = await fitted([
    new ml.VectorAssembler({ inputCols: ['a', 'town_t1'], outputCol: 'first' }),
    new ml.LinearRegression({ labelCol: 'y', featuresCol: 'first', predictionCol: 'guess' }),
    new ml.TargetEncoder({ inputCol: 'town', outputCol: 'mean', labelCol: 'y', targetType: 'continuous' }),
    new ml.VectorAssembler({ inputCols: ['guess', 'mean'] }),
    trees(),
  ]);
  const [[a, other], [guess, town]] = [1, 4].map((index) => model.stages[index].featureImportances);
  expect(byColumn).toEqual(near({ a: guess * a, town_t1: guess * other, town }));
});

test('the parts of a sparse vector go back to their text', async () => {
  const { model, byColumn } = await fitted([
    new ml.Tokenizer({ inputCol: 'note', outputCol: 'words' }),
    new ml.HashingTF({ inputCol: 'words', outputCol: 'tf', numFeatures: 64 }),
    new ml.IDF({ inputCol: 'tf', outputCol: 'weights' }),
    new ml.VectorAssembler({ inputCols: ['a', 'weights'] }),
    new ml.LinearRegression({ labelCol: 'y', regParam: 0.01 }),
  ]);
  const [a] = model.stages.at(-1).featureImportances;
  expect(a).toBeLessThan(0.9);
  expect(byColumn).toEqual(near({ a, note: 1 - a }));
});

test('a model that gives its importances by column is traced from those', async () => {
  class Told extends ml.Transformer {
    transform = (frame) => frame;
    fitSummary = {
      inputImportances: [
        { column: 'amount', importance: 0.5 },
        { column: 'fee', importance: 0.2 },
        { column: 'A', importance: 0.3 },
      ],
    };
  }
  const { byColumn } = await fitted([new ml.AmountParser({ inputCol: 'fee', outputCol: 'amount' }), new Told()]);
  expect(byColumn).toEqual(near({ fee: 0.7, a: 0.3 }));
});
