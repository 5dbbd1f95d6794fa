import { AutoClassifier, AutoRegressor } from '../../src/ml/built-in-stages.js';
import { near, range, reloaded, seeded } from '../ml/stages/support.js';
import { useSession, valuesOf } from '../support/session.js';

const [spark, embedded] = [useSession(), useSession({ url: null })];

const random = seeded(5);
const ROWS = range(400, (id) => {
  const [shop, code, x] = [id % 40, 100 + Math.floor(8 * random()), random()];
  const price = Math.exp((shop % 5) / 2 + (code % 3) + 2 * x + random() / 2);
  const note = `${price > 20 ? 'very fine' : 'plain'} goods ${id % 3}`;
  return {
    id,
    shop: `s${shop}`,
    code,
    x,
    note,
    price,
    band: price < 10 ? 'a' : price < 40 ? 'b' : 'c',
    dear: price > 20,
  };
});
const NEW_ROWS = [
  ...ROWS.slice(0, 20),
  { ...ROWS[0], id: 900, shop: 'new', code: 7, x: null, note: null },
  { ...ROWS[1], id: 901, shop: null, code: null, x: 9 },
];
const COLUMNS = { numbers: ['code', 'x'], categories: ['shop'], text: ['note'] };

test.each([
  ['prediction', new AutoRegressor({ ...COLUMNS, labelCol: 'price', maxIter: 20 })],
  ['probability', new AutoClassifier({ ...COLUMNS, labelCol: 'band', maxIter: 2, maxDepth: 2 })],
])('a blend that was trained embedded gives the same %s on Spark', async (output, estimator) => {
  const model = reloaded(await estimator.fit(await embedded.frame(ROWS)));
  const scoreIn = async ({ frame }) => valuesOf(model.transform(await frame(NEW_ROWS)).orderBy('id'), output);
  expect(await scoreIn(spark)).toEqual(near(await scoreIn(embedded), 9));
});

test('on Spark it fits one boosted model, and says that it leaves out text', async () => {
  const estimator = new AutoClassifier({ ...COLUMNS, labelCol: 'dear', maxIter: 8, stepSize: 0.5, maxDepth: 4 });
  const model = await estimator.fit(await spark.frame(ROWS));
  expect(spark.log.warnings).toContain('AutoClassifier leaves out text on Spark: "note".');
  const scored = await model.transform(await embedded.frame(ROWS)).collect();
  expect(scored.filter(({ dear, prediction }) => dear === prediction).length).toBeGreaterThan(340);
});

test('on Spark it learns from missing values', async () => {
  const rows = range(60, (id) => ({ x: id % 3 === 0 ? null : id, label: id % 3 === 0 ? 10 : 0 }));
  const estimator = new AutoRegressor({ numbers: ['x'], maxIter: 2, stepSize: 1, subsamplingRate: 1 });
  const model = await estimator.fit(await spark.frame(rows));
  const predictions = await valuesOf(model.transform(await embedded.frame(rows.slice(0, 3))), 'prediction');
  expect(predictions).toEqual(near([10, 0, 0], 6));
});
