import { createRequire } from 'node:module';
import { fromDanfo, toDanfo } from '../../../src/danfo.js';
import { StringIndexer, VectorAssembler } from '../../../src/ml.js';
import { testManual } from '../../support/manual.js';
import { useSession, valuesOf } from '../../support/session.js';

const danfo = createRequire(import.meta.url)('danfojs-node');
const context = useSession();
const back = (frame, types) => fromDanfo(context.session, frame, types);
const typesOf = ({ schema }) => Object.fromEntries(schema.map(({ name, type }) => [name, type]));

const SCHEMA =
  'n int, big bigint, whole double, zip string, ok boolean, day date, at timestamp, tags array<string>, box struct<w:double>, none date';
const ROWS = [
  Array(10).fill(null),
  [1, 9007199254740993n, 2, '04109', true, '2024-03-01', '2024-03-01T00:00:00.000Z', ['a', null], { w: 1 }, null],
  [0, 5, -Infinity, '', false, '1969-12-31', '2024-03-01T02:00:00.123456Z', [], { w: null }, null],
];

test.each([
  ['as it is', ROWS, (frame) => frame],
  [
    'after danfo has guessed its dtypes again',
    ROWS,
    (frame) => new danfo.DataFrame(frame.values, { columns: frame.columns }),
  ],
  ['with one row', [ROWS[1]], (frame) => frame],
  ['with no rows', [], (frame) => frame],
])('every type comes back with its values and nulls, %s', async (_, rows, change) => {
  const frame = await context.frame(rows, SCHEMA);
  const again = await back(change(await toDanfo(frame)));
  expect([again.schema, await again.collect()]).toEqual([frame.schema, await frame.collect()]);
});

test('danfo sees dates as dates and nulls as missing, never as 0', async () => {
  const frame = await toDanfo((await context.frame(ROWS, SCHEMA)).select('n', 'zip', 'ok', 'day'));
  expect(frame).toBeInstanceOf(danfo.DataFrame);
  expect(frame.dtypes).toEqual(['float32', 'string', 'boolean', 'datetime']);
  expect(frame.isNa().values.map((row) => row.filter(Boolean).length)).toEqual([4, 0, 0]);
  expect(frame.column('n').mean()).toBe(0.5);
  expect(await valuesOf(await back(frame.addColumn('next', frame.column('n').add(1))), 'next')).toEqual([null, 2, 1]);
});

test('a column that no longer fits its type takes the type of its values', async () => {
  const frame = await toDanfo(await context.frame([[1, '2024-03-01']], 'count int, when date'));
  const changed = new danfo.DataFrame([[0.5, new Date('2024-03-01T12:00Z')]], { columns: frame.columns });
  expect(await (await back(changed)).collect()).toEqual([{ count: 0.5, when: '2024-03-01T12:00:00.000Z' }]);
});

test('vectors and category indices keep their names while the values still match them', async () => {
  const towns = await context.frame([
    { town: 'a', age: 1 },
    { town: 'b', age: null },
  ]);
  const indexed = (await new StringIndexer({ inputCol: 'town', outputCol: 'code' }).fit(towns)).transform(towns);
  const frame = new VectorAssembler({ inputCols: ['code', 'age'] }).transform(indexed);
  const handed = await toDanfo(frame);
  const again = await back(handed);
  expect([again.schema, await again.collect()]).toEqual([frame.schema, await frame.collect()]);
  expect((await back(handed.drop({ columns: ['code'] }).addColumn('code', [5, 6]))).schema.at(-1)).toEqual({
    name: 'code',
    type: 'double',
  });
});

test("danfo's own frames are typed by all of their values, or as stated", async () => {
  const fill = (usual, last) => [...Array(600).fill(usual), last];
  const frame = new danfo.DataFrame({
    late: fill(1, 2.5),
    units: fill(1, 2),
    code: fill('04109', NaN),
    mixed: fill(7, 'A1'),
    flag: fill(true, undefined),
    born: fill(new Date('2000-01-01'), null),
  });
  const ours = await back(frame);
  expect(typesOf(ours)).toEqual({
    late: 'double',
    units: 'int',
    code: 'string',
    mixed: 'string',
    flag: 'boolean',
    born: 'date',
  });
  expect((await ours.collect()).slice(-2)).toEqual([
    { late: 1, units: 1, code: '04109', mixed: '7', flag: true, born: '2000-01-01' },
    { late: 2.5, units: 2, code: null, mixed: 'A1', flag: null, born: null },
  ]);
  expect(typesOf(await back(frame, { units: 'double', born: 'timestamp' }))).toMatchObject({
    units: 'double',
    born: 'timestamp',
  });
  await expect(back(frame, { late: 'int' })).rejects.toThrow('Row 601, column "late": 2.5 is not of type int');
  await expect(back(frame, { unit: 'int' })).rejects.toThrow('Did you mean "units"');
});

test("columns named like danfo's own properties draw a warning, and still come back", async () => {
  const rows = [{ index: 1, values: 'a' }];
  expect(await (await back(await toDanfo(await context.frame(rows)))).collect()).toEqual(rows);
  expect(context.log.warnings).toEqual([expect.stringContaining('"index"'), expect.stringContaining('"values"')]);
});

test('wrong arguments are named', async () => {
  const frame = new danfo.DataFrame({ a: [1] });
  await expect(toDanfo(frame)).rejects.toThrow('needs an mlrun DataFrame, but got a danfo one');
  await expect(fromDanfo(frame, context.session)).rejects.toThrow('fromDanfo(session, frame)');
  await expect(back(frame.column('a'))).rejects.toThrow('a danfo DataFrame');
});

testManual('danfo.md', context, { 'mlrun/danfo': { fromDanfo, toDanfo } });
