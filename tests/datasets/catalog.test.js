import { Catalog, loadCatalog } from '../../src/datasets/catalog.js';
import { Sandbox } from '../support/cli.js';
import { refusal } from './support.js';

const catalogOf = (yaml) => loadCatalog(new Sandbox({ 'datasets.yaml': yaml }).folder);

test('an id is listed, a path, or managed', async () => {
  const catalog = await catalogOf(Buffer.from('\ufeff000:\r\n  path: a.dat\r\n', 'utf16le'));
  const kinds = (ids) => ids.map((id) => catalog.resolve(id).kind);
  expect(kinds(['000', 'a.CSV', 'a.json.gz', 'data/', 'a.xls'])).toEqual(Array(5).fill('file'));
  expect(kinds(['0', 'sales.v2', 'constructor'])).toEqual(Array(3).fill('managed'));
});

test('another file in the place of an id keeps the options that still apply', async () => {
  const catalog = await catalogOf('a: { path: a.csv, options: { delimiter: tab, nullValues: [-999.0, NULL] } }');
  const nullValues = ['-999.0', 'NULL'];
  expect(catalog.withPath('a', '/b.csv', 'b.csv').options).toEqual({ delimiter: '\t', nullValues });
  expect(catalog.withPath('a', '/b.json', 'b.json').options).toEqual({ nullValues });
});

test.each([
  ['delimeter: ";"', /Did you mean "delimiter"/],
  ['delimiter: ";;"', /one character/],
  ['encoding: klingon', /Unknown encoding/],
  ['dateFormat: dd/mm/yyyy', /Write MM for the month/],
  ['types: { a: float }', /must be one of/],
])('the option %s is refused with its line', (option, message) =>
  expect(catalogOf(`a:\n  path: a.csv\n  options:\n    ${option}\n`)).rejects.toMatchObject(
    refusal('RECIPE_INVALID', RegExp(`^datasets.yaml:4: .*${message.source}`)),
  ),
);

test('a schema file that is not there is named', () =>
  expect(catalogOf('a:\n  schema: s.json\n')).rejects.toThrow('datasets.yaml:2: No schema file s.json'));

test('a URI or a table is told from a path, in an id and in a flag', () => {
  const catalog = new Catalog('/r', new Map(), []);
  expect(catalog.resolve('s3a://bucket/a.csv')).toMatchObject({ kind: 'uri', path: 's3a://bucket/a.csv' });
  expect(catalog.resolve('TABLE:db.Sales')).toMatchObject({ kind: 'table', table: 'db.Sales' });
  expect(catalog.resolve('C:/data/a.csv').kind).toBe('file');
  expect(catalog.withPath(undefined, '/r/hdfs:/a', 'hdfs:///a')).toMatchObject({ kind: 'uri', path: 'hdfs:///a' });
});
