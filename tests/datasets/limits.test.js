import { randomBytes } from 'node:crypto';
import { zipSync } from 'fflate';
import { buried, refusal, useDatasets } from './support.js';

const { open, read } = useDatasets();
const names = (count) => Array.from({ length: count }, (_, index) => `c${index}`);
const nested = (depth) => `{"a":${'['.repeat(depth)}1${']'.repeat(depth)}}`;
const MEGABYTE = 2 ** 20;

/** A zip whose directory gives its one sheet this size, which spares the test from packing that much. */
function claimingSize(bytes) {
  const zip = Buffer.from(zipSync({ 'xl/worksheets/sheet1.xml': new Uint8Array(randomBytes(MEGABYTE / 2)) }));
  zip.writeUInt32LE(bytes, zip.lastIndexOf('PK\x01\x02') + 24);
  return zip;
}

test.each([
  ['columns', 'a.csv', () => `${names(10_001)}\n`, /10,001 columns, and the limit is 10,000/],
  ['fields', 'a.json', () => `{${names(10_001).map((name) => `"${name}":1`)}}`, /limit of 10,000/],
  ['row length', 'a.csv', () => `a,b\n1,${'x'.repeat(17 * MEGABYTE)}\n`, /line 2: .*limit of 16 MB/],
  ['record length', 'a.jsonl', () => `{"a":"${'x'.repeat(40 * MEGABYTE)}"}\n`, /limit of 16 MB/],
  ['nesting', 'a.json', () => nested(33), /limit of 32/],
  ['nesting that would overflow a stack', 'a.json', () => nested(200_000), /limit of 32/],
  ['unpacked size', 'a.xlsx', () => claimingSize(300 * MEGABYTE), /limit of 256 MB/],
])('past the limit on %s, %s is refused', (_, path, content, message) =>
  expect(open(content(), { path })).rejects.toMatchObject(refusal('LIMIT_EXCEEDED', message)),
);

test('brackets that are many but shallow, or inside text, are no nesting', async () => {
  const record = { text: `\\"${'['.repeat(999)}`, items: Array(999).fill({ v: [1] }) };
  expect((await read(JSON.stringify(record), { path: 'a.json' })).rows).toEqual([Object.values(record)]);
});

test.each(['', '3,z\n'])('a row longer than the usual buffers is kept, when %j follows', async (rest) => {
  const { rows } = await read(`a,b\n${'1,x\n'.repeat(20_000)}2,${'y'.repeat(5 * MEGABYTE)}\n${rest}`);
  expect(rows[20_000][1]).toHaveLength(5 * MEGABYTE);
});

test('a wide table has each column typed from its own values', async () => {
  const cells = names(120).map((_, index) => (index % 7 === 0 ? `2024-03-25` : `x${index}`));
  const record = Object.fromEntries(names(120).map((name, index) => [name, cells[index]]));
  const { types } = await read(JSON.stringify([record]), { path: 'a.json' });
  expect(Object.values(types)).toEqual(cells.map((cell) => (cell.startsWith('x') ? 'string' : 'date')));
});

test.each([
  ['NA', 'bigint', null],
  ['04109', 'string', '04109'],
])('in a wide CSV file, a late %s makes its column %s and leaves the others alone', async (late, type, value) => {
  const kinds = [
    ['7', 'bigint', 7],
    ['-0.5', 'double', -0.5],
    ['TRUE', 'boolean', true],
    ['25/03/2024', 'date', '2024-03-25'],
    ['x', 'string', 'x'],
  ];
  const columns = Array.from({ length: 205 }, (_, index) => kinds[index % kinds.length]);
  const line = (first, last) => [first, ...columns.slice(1).map(([text]) => text), last].join();
  const { frame } = await open(buried(names(206).join(), line('7', '1'), line(late, '2')));
  expect(frame.schema.map((field) => field.type)).toEqual([type, ...columns.slice(1).map((kind) => kind[1]), 'bigint']);
  expect(await frame.filter(frame.col(frame.columns[205]).equalTo(2)).cells()).toEqual([
    [value, ...columns.slice(1).map((kind) => kind[2]), 2],
  ]);
});
