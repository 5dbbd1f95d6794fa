import { appendFileSync, cpSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { backendName } from '../support/session.js';
import { SAMPLES, useStorage } from './stored-support.js';
import { refusal } from './support.js';

const context = useStorage();
const { columns, open, folderOf } = context;

const PARQUET = [1, 2].map((part) => readFileSync(join(SAMPLES, `units/${part}.parquet`)));

describe('partition folders', () => {
  test.each([
    ['parquet', PARQUET],
    ['csv', ['wait\n1.5\n', 'wait\n2.5\n']],
    ['json', ['{"wait":1.5}\n', '{"wait":2.5}\n']],
  ])('of %s files are columns, typed as in Spark', async (format, [first, second]) => {
    const folder = folderOf({
      [`d/month=01/city=S%C3%A3o Paulo%2F+/day=2024-02-29/_rate=1/ok=true/a.${format}`]: first,
      [`d/month=12/city=__HIVE_DEFAULT_PARTITION__/day=2024-03-01/_rate=2.5/ok=false/a.${format}`]: second,
    });
    expect(Object.entries(await columns('d', { folder, by: 'wait' }))).toEqual([
      ['wait', ['double', 1.5, 2.5]],
      ['month', ['int', 1, 12]],
      ['city', ['string', 'São Paulo/+', null]],
      ['day', ['date', '2024-02-29', '2024-03-01']],
      ['_rate', ['double', 1, 2.5]],
      ['ok', ['string', 'true', 'false']],
    ]);
    expect(context.log.warnings).toEqual([]);
  });

  test('count from the folder or wildcard down, and keep their zeros where text is asked for', async () => {
    const folder = folderOf({ 'y=1/zip=01/a.parquet': PARQUET[0] });
    const wait = ['double', 1.5];
    expect(await columns('y=1/zip=01/a.parquet', { folder })).toEqual({ wait });
    expect(await columns('y=1/*/*.parquet', { folder })).toEqual({ wait, zip: ['int', 1] });
    for (const asked of [{ options: { types: { zip: 'string' } } }, { hints: { zip: { type: 'string' } } }])
      expect(await columns('y=1', { folder, ...asked })).toEqual({ wait, zip: ['string', '01'] });
  });

  test("give way to the files' own column", async () => {
    const folder = folderOf({ 'd/wait=1.5/a.parquet': PARQUET[0] });
    expect(await columns('d', { folder })).toEqual({ wait: ['double', 1.5] });
  });

  test('are part of the fingerprint', async () => {
    const folder = folderOf({ 'd/y=1/a.parquet': PARQUET[0] });
    const fingerprint = async () => (await open('d', { folder })).fingerprint();
    const before = await fingerprint();
    expect(await fingerprint()).toBe(before);
    renameSync(join(folder, 'd/y=1'), join(folder, 'd/y=2'));
    expect(await fingerprint()).not.toBe(before);
  });
});

test.each(['d', 'd/**/*.csv', 'd/**'])('%s reads nothing that is marked as not data', async (path) => {
  const marked = ['_temporary/0/a.csv', '.hidden/a.csv', 'x/_old/a.csv', '_a.csv', 'b.csv._COPYING_'];
  const folder = folderOf({
    'd/x/a.csv': 'n\n1\n',
    ...Object.fromEntries(marked.map((name) => [`d/${name}`, 'n\n2\n'])),
  });
  expect(await columns(path, { folder })).toEqual({ n: ['bigint', 1] });
});

test('JSON parts with fractions and long whole numbers lose no digit', async () => {
  const folder = folderOf({
    'd/1.json': '{"k":1,"id":9007199254740993,"x":1e20,"s":{"l":[-9007199254740993]}}\n',
    'd/2.json': '{"k":2,"id":0.5,"x":3,"s":{"l":[0.5]}}\n',
  });
  expect(await columns('d', { folder, by: 'k' })).toEqual({
    k: ['bigint', 1, 2],
    id: ['string', '9007199254740993', '0.5'],
    x: ['double', 1e20, 3],
    s: ['struct<l:array<string>>', { l: ['-9007199254740993'] }, { l: ['0.5'] }],
  });
  expect(context.log.warnings.toSorted()).toEqual(
    ['id', 's.l'].map((name) => expect.stringContaining(`"${name}" is read as text`)),
  );
});

test("a Spark stream's folder gives the files that were committed", async () => {
  const folder = folderOf({ 'd/a.parquet': PARQUET[0], 'd/b.parquet': PARQUET[1], 'd/_spark_metadata/0': '' });
  const entry = {
    path: pathToFileURL(join(folder, 'd/a.parquet')),
    size: PARQUET[0].length,
    isDir: false,
    modificationTime: 0,
    blockReplication: 1,
    blockSize: 2 ** 25,
    action: 'add',
  };
  writeFileSync(join(folder, 'd/_spark_metadata/0'), `v1\n${JSON.stringify(entry)}`);
  // Spark lets nobody list that log, and follows it itself only for the folder.
  for (const path of backendName === 'spark' ? ['d'] : ['d', 'd/*.parquet'])
    expect(await columns(path, { folder })).toEqual({ wait: ['double', 1.5] });
});

test.each([
  ['Iceberg', 'metadata/00001-a.metadata.json', ['t', 't/data', 't/data/*.parquet']],
  ['Hudi', '.hoodie/hoodie.properties', ['t', 't/*/*.parquet', '.']],
])('a folder of an %s table is refused', async (kind, marker, paths) => {
  const folder = folderOf({ [`t/${marker}`]: '{}', 't/data/a.parquet': PARQUET[0] });
  for (const path of paths)
    await expect(open(path, { folder })).rejects.toMatchObject(refusal('DATASET_INVALID', `Apache ${kind} table`));
});

describe('a Delta table', () => {
  const LAST = 'delta/_delta_log/00000000000000000003.json';
  function copy() {
    const folder = folderOf({});
    cpSync(join(SAMPLES, 'delta'), join(folder, 'delta'), { recursive: true });
    return folder;
  }

  // As deltalake reads it.
  test.each(['delta', 'delta/*/*.parquet'])('gives its live rows as %s', async (path) => {
    expect(Object.entries(await columns(path, { by: 'id' }))).toEqual([
      ['id', ['bigint', 2, 3, 4]],
      ['v', ['bigint', 99, 30, 40]],
      ['zip', ['string', 'a b%', null, '01']],
      ['note', ['string', null, null, 'new']],
    ]);
  });

  test('gives the live rows of one partition', async () => {
    expect((await columns('delta/zip=01')).id).toEqual(['bigint', 4]);
  });

  test('has another fingerprint once its log removes a file', async () => {
    const folder = copy();
    const before = await (await open('delta', { folder })).fingerprint();
    const { path } = JSON.parse(/^\{"add".*/m.exec(readFileSync(join(folder, LAST), 'utf8'))).add;
    writeFileSync(join(folder, LAST.replace('3.', '4.')), JSON.stringify({ remove: { path } }));
    const after = await open('delta', { folder });
    expect([after.rows, after.frame.columns]).toEqual([2, ['id', 'v', 'zip', 'note']]);
    expect(await after.fingerprint()).not.toBe(before);
  });

  const adding = (action) => (folder) => appendFileSync(join(folder, LAST), `\n${JSON.stringify(action)}`);
  const mapping = { schemaString: '{"fields":[]}', configuration: { 'delta.columnMapping.mode': 'name' } };
  test.each([
    ['deletion vectors', adding({ add: { path: 'a.parquet', deletionVector: { storageType: 'u' } } })],
    ['column mapping', adding({ metaData: mapping })],
    ['the feature "catalogManaged"', adding({ protocol: { minReaderVersion: 3, readerFeatures: ['catalogManaged'] } })],
    ['file gone.parquet is missing', adding({ add: { path: 'gone.parquet' } })],
    ['lacks version 2', (folder) => rmSync(join(folder, LAST.replace('3.', '2.')))],
    ['is damaged in 0+3.json', (folder) => appendFileSync(join(folder, LAST), '\n{"add":')],
  ])('is refused by name: %s', async (message, change) => {
    const folder = copy();
    change(folder);
    await expect(open('delta', { folder })).rejects.toMatchObject(refusal('DATASET_INVALID', message));
  });
});
