import { array, col, count, sum, when } from '../../src/frame/functions/index.js';
import { reportNotices } from '../../src/ml/row-notices.js';
import { useSession } from '../support/session.js';

const context = useSession();
const range = (length) => Array.from({ length }, (_, index) => index);
const chained = async (length, step) => range(length).reduce(step, await context.frame([{ x: 0 }]));

test('300 steps that each use the one before twice', async () => {
  const frame = await chained(300, (df) => df.withColumn('x', when(col('x').geq(0), col('x').plus(1))));
  expect(await frame.collect()).toEqual([{ x: 300 }]);
});

test('300 steps that each add a column', async () => {
  const frame = await chained(300, (df, index) => df.withColumn(`x${index}`, col('x').plus(index)));
  expect(Object.values(await frame.first())).toEqual([0, ...range(300)]);
});

test('300 filters', async () => {
  expect(await (await chained(300, (df, index) => df.filter(col('x').leq(index)))).count()).toBe(1);
});

test('2,000 columns', async () => {
  const schema = range(2000).map((index) => ({ name: `f${index}`, type: 'double' }));
  const frame = await context.frame([range(2000), range(2000).map(() => null)], schema);
  const vector = array(frame.columns).withMetadata({ slots: schema.map(({ name }) => ({ name })) });
  expect(await frame.na.drop().select(vector.alias('v')).collect()).toEqual([{ v: range(2000) }]);
  expect(await frame.na.fill(-1).orderBy('f1').first()).toEqual(
    Object.fromEntries(frame.columns.map((name) => [name, -1])),
  );
});

test('skipped rows are looked for once in a part that a plan reaches by 2^40 paths', async () => {
  const frame = await chained(40, (df) => df.union(df).cache());
  await expect(reportNotices(frame)).resolves.toBeUndefined();
});

test('600 aggregates of computed values, by group', async () => {
  const frame = await context.frame([1, 2, null].map((x) => ({ key: 'a', x })));
  const sums = range(300).flatMap((index) => [sum(col('x').plus(index)), count(when(col('x').gt(index), 1))]);
  expect(await frame.groupBy('key').agg(sums).cells()).toEqual([
    ['a', ...range(300).flatMap((index) => [3 + 2 * index, Math.max(0, 2 - index)])],
  ]);
});
