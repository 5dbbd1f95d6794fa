import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { hashRows } from '../../../src/frame/hashed-rows.js';
import { col, desc } from '../../../src/functions.js';
import * as ml from '../../../src/ml.js';
import { splitRows } from '../../../src/ml/splits.js';
import { tables } from '../../oracles/frame/tables.js';
import { backendName, openSession, useSession, valuesOf } from '../../support/session.js';

const context = useSession();
const range = (length, make) => Array.from({ length }, (_, index) => make(index));
const texts = (rows) => rows.map((row) => JSON.stringify(row, (_, x) => (typeof x === 'bigint' ? `${x}` : x))).sort();
const contents = async (frame) => texts(await frame.collect());
const assemble = (frame) => new ml.VectorAssembler({ inputCols: ['x'] }).transform(frame);

/** Two values of x, whose label is x in three rows of four. */
const COPIES = range(1200, (id) => ({ x: id % 2, label: (id + Number(id % 8 < 2)) % 2 }));

/** The copies of every row, within four standard deviations of the binomial mean. */
async function expectShareOfEach(part, share) {
  const taken = await part.collect();
  for (const row of COPIES.slice(0, 4)) {
    const [found, all] = [taken, COPIES].map(
      (rows) => rows.filter((r) => r.x === row.x && r.label === row.label).length,
    );
    expect(Math.abs(found - all * share)).toBeLessThanOrEqual(4 * Math.sqrt(all * share * (1 - share)));
  }
}

test('the first copy is hashed as a lone row is, and the others with their number', async () => {
  const fraction = (...parts) =>
    parseInt(createHash('md5').update(parts.join('\u0001')).digest('hex').slice(0, 13), 16) / 16 ** 13;
  const { rows, position, isBelow } = hashRows(await context.frame([['a'], ['b'], ['a'], ['a']], 'tag string'), {
    seed: 1,
  });
  expect((await valuesOf(rows.select(position.alias('at')), 'at')).sort()).toEqual(
    [['a'], ['b'], ['a', 1], ['a', 2]].map((parts) => fraction('1:0', ...parts)).sort(),
  );
  const at = fraction('1:0', 'b');
  const shares = [0, at, at + 2 ** -53, at + 2 ** -52, 1 - 2 ** -53, 1];
  const below = rows.select('tag', ...shares.map((share, index) => isBelow(share).alias(`s${index}`)));
  expect(await below.filter(col('tag').equalTo('b')).drop('tag').cells()).toEqual([shares.map((share) => at < share)]);
});

test.each([
  ['randomSplit', (frame) => frame.randomSplit([0.7, 0.3])],
  ['sample', (frame) => [frame.sample(0.7)]],
  ['a random split', (frame) => splitRows(frame, { kind: 'random', trainRatio: 0.7, seed: 0 })],
  [
    'a stratified split',
    (frame) => splitRows(frame, { kind: 'stratified', column: 'label', trainRatio: 0.7, seed: 0 }),
  ],
])('%s takes its share of the copies of each row, in any row order', async (_, split) => {
  const frame = await context.frame(COPIES);
  const [first, rest] = await split(frame);
  await expectShareOfEach(first, 0.7);
  if (rest) expect(await contents(first.union(rest))).toEqual(texts(COPIES));
  expect(await contents((await split(frame.orderBy(desc('label'))))[0])).toEqual(await contents(first));
});

test.each([
  { kind: 'group', column: 'x' },
  { kind: 'random', idColumn: 'x' },
  { kind: 'stratified', column: 'label', idColumn: 'label' },
])('equal keys stay together under %j', async (settings) => {
  const parts = await splitRows(await context.frame(COPIES), { trainRatio: 0.5, seed: 0, ...settings });
  for (const part of parts) expect((await part.count()) % 600).toBe(0);
});

test.each(['doubles', 'texts', 'times', 'arrays', 'structs'])('no copy of a row of %s is lost', async (name) => {
  const once = (await context.frame(tables[name].rows, tables[name].schema)).drop('id');
  const source = once.union(once).union(once);
  const [a, b] = source.randomSplit([1, 1]);
  expect(await contents(a.union(b))).toEqual(await contents(source));
});

test('copies that differ in what is not hashed each go to one part, the same in any row order', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.option(fc.nat(1)), fc.option(fc.nat(3)), fc.nat(3)), { minLength: 30, maxLength: 60 }),
      fc.nat(),
      async (cells, seed) => {
        // Only the start of a list is hashed.
        const rows = cells.map(([key, other, last]) => ({ key, other, list: [...range(16, () => 0), last] }));
        const part = async (ordered, side) => {
          const frame = await context.frame(ordered, 'key int, other int, list array<int>');
          const placed = hashRows(frame, { seed, columns: ['key', 'list'] });
          return placed.draw(placed.position[side](0.5)).collect();
        };
        expect(texts([...(await part(rows, 'lt')), ...(await part(rows.toReversed(), 'geq'))])).toEqual(texts(rows));
      },
    ),
    { seed: 12, numRuns: 4 },
  ));

test('a sample of sorted rows is sorted, and any column name will do', async () => {
  const frame = await context.frame(range(300, (id) => ({ __copy: id % 30 })));
  const sample = frame.orderBy(desc('__copy')).sample(0.5);
  const values = await valuesOf(sample, '__copy');
  expect(sample.columns).toEqual(['__copy']);
  expect(values).toEqual(values.toSorted((a, b) => b - a));
  expect(await valuesOf(sample.limit(9), '__copy')).toEqual(values.slice(0, 9));
});

test.each([
  ['CrossValidator', { numFolds: 2 }, 0.5],
  ['TrainValidationSplit', {}, 0.25],
])('%s validates on a share of the copies of each row', async (name, options, share) => {
  const evaluate = (_config, _model, rows) => expectShareOfEach(rows, share).then(() => ({ RMSE: 0 }));
  const estimator = new ml.LinearRegression();
  const tuner = new ml[name]({ estimator, estimatorParamMaps: [{}], evaluator: { evaluate }, ...options });
  expect((await tuner.fit(assemble(await context.frame(COPIES)))).avgMetrics).toEqual([0]);
});

test('early stopping holds out a share of the copies, whatever their weights and order', async () => {
  const frame = assemble(await context.frame(COPIES.map((row, id) => ({ ...row, w: 1 + (id % 7) / 8 }))));
  const estimator = new ml.GBTRegressor({ validationFraction: 0.3, weightCol: 'w', maxIter: 8, stepSize: 0.5 });
  const predictions = async (rows) =>
    valuesOf(
      (await estimator.fit(rows)).transform(frame).select('prediction').distinct().orderBy('prediction'),
      'prediction',
    );
  const [low, high] = await predictions(frame);
  expect(Math.max(Math.abs(low - 0.25), Math.abs(high - 0.75))).toBeLessThan(0.06);
  expect(await predictions(frame.orderBy(desc('w')))).toEqual([expect.closeTo(low, 12), expect.closeTo(high, 12)]);
});

if (backendName === 'duckdb') {
  test('a sample of copies keeps the order of the input, on any number of threads', async () => {
    const sampled = async (threads) => {
      const { session, close } = await openSession({ threads });
      const source = await session.sql('SELECT (259999 - i) // 100 AS x FROM range(260000) AS r(i)');
      return valuesOf(source.cache().sample(0.002), 'x').finally(close);
    };
    const values = await sampled(4);
    expect(new Set(values).size).toBeGreaterThan(400);
    expect(values).toEqual(values.toSorted((a, b) => b - a));
    expect(await sampled(1)).toEqual(values);
  });

  test('bins take in the values that only copies have', async () => {
    // Thirty rows of 2,000 copies each, among distinct ones. A tree can tell them apart only if each has a bin.
    const rows = await context.session.sql(`SELECT if(i < 60000, i % 30 + 1, 0) AS x, if(i < 60000, 0, i) AS z,
      if(i < 60000, i % 30 + 1, 0) AS label FROM range(300000) AS r(i)`);
    const frame = new ml.VectorAssembler({ inputCols: ['x', 'z'] }).transform(rows);
    const model = await new ml.DecisionTreeRegressor({ maxDepth: 8 }).fit(frame);
    const errors = model.transform(frame.limit(30)).select(col('prediction').minus(col('label')).alias('error'));
    expect(await valuesOf(errors, 'error')).toEqual(range(30, () => expect.closeTo(0, 6)));
  });
}
