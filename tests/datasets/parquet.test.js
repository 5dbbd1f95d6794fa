import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { backendName } from '../support/session.js';
import { SAMPLES, useStorage } from './stored-support.js';
import { refusal } from './support.js';

const context = useStorage();
const { columns, open } = context;
const onSpark = backendName === 'spark';
const embedded = onSpark ? test.skip : test;

test('wide numbers keep every whole digit at any depth, and bytes are text', async () => {
  expect(await columns('wide.parquet')).toEqual({
    id: ['bigint', 9007199254740993n, 100],
    exact: ['string', '9007199254740993.25', '100'],
    price: ['double', 12.5, 100],
    list: ['array<bigint>', [5], null],
    s: ['struct<h:string>', { h: '9223372036854775809' }, null],
    bytes: ['string', "Zürich's", 'a\\xFF'],
  });
});

test('decimals of more than 38 digits are read, or on Spark refused by name', async () => {
  const reading = columns('long-decimals.parquet');
  if (onSpark)
    return expect(reading).rejects.toMatchObject(refusal('DATASET_INVALID', /long-decimals.parquet: .*38 digits/));
  const amounts = ['double', 12.5, -3, null];
  expect(await reading).toEqual({
    ...{ p39: amounts, p50: amounts, p65: amounts, p76: amounts },
    whole: ['bigint', 9007199254740993n, -3, null],
    huge: ['string', String(10n ** 50n + 1n), '-3', null],
    list: ['array<double>', [12.5, -3, null], [], null],
    s: ['struct<v:double>', { v: 12.5 }, { v: -3 }, { v: null }],
  });
});

test('a wide decimal in the result of a query is a number', async () => {
  const frame = await context.session.sql('SELECT sum(round(x)) AS total FROM (VALUES (1.5),(2.5)) t(x)');
  expect(await frame.collect()).toEqual([{ total: 5 }]);
});

test('parts meet in a type that loses nothing', async () => {
  expect(await columns('mixed', { by: 'at' })).toEqual({
    x: ['double', 5, 2.75],
    id: ['string', '9007199254740993', '0.5'],
    code: ['string', '7', 'B'],
    late: ['bigint', null, 3],
    at: ['timestamp', '2024-01-02T00:00:00.000Z', '9999-12-31T01:00:00.000Z'],
    items: ['array<struct<a:double,b:string>>', [{ a: 1, b: null }], [{ a: 1.5, b: 'y' }]],
  });
  expect(context.log.warnings.toSorted()).toEqual([
    expect.stringMatching(/^mixed: "code" is read as text.*bigint in mixed.1.parquet.*string in mixed.2.parquet/),
    expect.stringMatching(/^mixed: "id" is read as text/),
  ]);
});

test("pandas' named range index is a column", async () => {
  expect(await columns('range-index.parquet')).toEqual({ v: ['double', 1.5, 2, 3], id: ['bigint', 105, 103, 101] });
});

test('times of day are text in any unit, or on Spark refused by name', async () => {
  const reading = columns('times.parquet');
  if (onSpark) return expect(reading).rejects.toMatchObject(refusal('DATASET_INVALID', /times.parquet: .*TIME/));
  const time = ['string', '08:30:00.5'];
  expect(await reading).toEqual({ ms: time, us: time, ns: time });
});

describe('durations', () => {
  test('are seconds in any unit and at any depth, and the hints say so', async () => {
    const seconds = ['double', 90, null];
    expect(await columns('durations.parquet')).toEqual({
      ...{ s: seconds, ms: seconds, us: seconds, ns: seconds },
      list: ['array<double>', [1.5], null],
      trip: ['struct<wait:double,n:bigint>', { wait: -1.5, n: 7 }, null],
    });
    const { hints } = await open('durations.parquet');
    expect(hints.ns).toEqual({ type: 'double', unit: 'seconds' });
    expect(hints.trip.fields).toEqual({ wait: { type: 'double', unit: 'seconds' }, n: { type: 'bigint' } });
    expect((await open('durations.parquet', { hints })).hints).toEqual(hints);
    expect(context.log.warnings).toEqual([]);
  });

  test('may have another unit in each part', async () => {
    expect(await columns('units', { by: 'wait' })).toEqual({ wait: ['double', 1.5, 2.5] });
  });

  test('are not mixed with numbers of no unit', async () => {
    const folder = context.folderOf({
      'd/1.parquet': readFileSync(join(SAMPLES, 'units/1.parquet')),
      'd/2.parquet': readFileSync(join(SAMPLES, 'counts.parquet')),
    });
    await expect(open('d', { folder })).rejects.toMatchObject(
      refusal('DATASET_INVALID', /"wait" holds durations in d.1.parquet, and values with no unit in d.2.parquet/),
    );
  });

  test('draw a warning where a model knows them and a file has bare counts', async () => {
    await open('counts.parquet', { hints: { wait: { type: 'double', unit: 'seconds' } } });
    expect(context.log.warnings).toEqual([expect.stringMatching(/"wait".*taken for seconds/)]);
  });

  test('are raw counts to a model that saved no unit', async () => {
    const hints = { wait: { type: 'bigint' } };
    expect(await columns('units/2.parquet', { hints })).toEqual({ wait: ['bigint', 2_500_000] });
    expect(context.log.warnings).toEqual([expect.stringMatching(/"wait".*raw counts.*Train again/)]);
  });
});

embedded('an encoding that cannot be read is refused, with the part that has it', async () => {
  const folder = context.folderOf({
    'd/1.parquet': readFileSync(join(SAMPLES, 'wide.parquet')),
    'd/2.parquet': readFileSync(join(SAMPLES, 'split.parquet')),
  });
  await expect(open('d', { folder })).rejects.toMatchObject(
    refusal('DATASET_INVALID', /d.2.parquet: "i" has the encoding BYTE_STREAM_SPLIT.*Save the file without/),
  );
});

embedded('damage that shows only in the values is called that', async () => {
  const folder = context.folderOf({ 'a.parquet': readFileSync(join(SAMPLES, 'counts.parquet')).fill(255, 4, 12) });
  await expect(columns('a.parquet', { folder })).rejects.toMatchObject(
    refusal('DATASET_INVALID', /is damaged.*Export it again/),
  );
});

describe('files that DuckDB wrote', () => {
  /** Gives a folder with a part for each query. */
  async function written(...queries) {
    const folder = context.folderOf({});
    for (const [index, query] of queries.entries())
      await context.session.backend.engine.run(`COPY (${query}) TO '${join(folder, `${index}.parquet`)}'`);
    return folder;
  }

  embedded('an interval is seconds, a time has no offset, and an infinite date is null', async () => {
    const folder = await written(
      "SELECT INTERVAL '1 day 1.5 seconds' AS wait, TIMETZ '08:30:00+00' AS t, DATE 'infinity' AS d, [TIMESTAMP '-infinity'] AS l",
    );
    expect(await columns(folder)).toEqual({
      wait: ['double', 86401.5],
      t: ['string', '08:30:00'],
      d: ['date', null],
      l: ['array<timestamp>', [null]],
    });
    expect(context.log.warnings).toEqual(['d', 'l'].map((name) => expect.stringContaining(`"${name}" holds infinite`)));
    const { wait } = await columns(folder, { hints: { wait: { type: 'string' } } });
    expect(wait).toEqual(['string', '1 day 00:00:01.5']);
  });

  embedded('timestamps of two units meet, and parts keep their order', async () => {
    const folder = await written(
      "SELECT TIMESTAMP_NS '2024-01-01 01:01:01.0005' AS x",
      "SELECT TIMESTAMP '9999-12-31' AS x",
      "SELECT TIMESTAMP_NS '2000-01-01' AS x",
    );
    expect(await columns(folder)).toEqual({
      x: ['timestamp', '2024-01-01T01:01:01.000500Z', '9999-12-31T00:00:00.000Z', '2000-01-01T00:00:00.000Z'],
    });
  });

  embedded('lists in one part and numbers in another are refused', async () => {
    await expect(open(await written('SELECT [1] AS x', 'SELECT 2 AS x'))).rejects.toMatchObject(
      refusal('DATASET_INVALID', /"x" holds lists in .*0.parquet and plain values in .*1.parquet/),
    );
  });
});
