import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { refusal, useDatasets } from './support.js';
import { workbook } from './workbook.js';

const context = useDatasets();
const { read } = context;
const parquet = async (rows) => readFileSync(await context.write(await context.frame(rows), 'a.parquet'));

describe('JSON', () => {
  const lines = '{"a":1,"b":"é"}\n{"b":"y","a":2}\n';
  const array = '[{"a":1,"b":"é"},\n{"a":2,"b":"y"}]';

  test.each([
    ['a.json', lines],
    ['a.jsonl', array],
    ['a.txt', `\ufeff${lines.replaceAll('\n', '\r\n\r\n')}`],
    ['a.json', Buffer.from(`\ufeff${array}`, 'utf16le')],
    ['a.json', '{\n"a":1,\n"b":"é"\n}\n{"a":2,"b":"y"}'],
    ['a.json.gz', gzipSync(array)],
  ])('is told by its content (%s, %#)', async (path, content) => {
    expect(await read(content, { path })).toEqual({
      types: { a: 'bigint', b: 'string' },
      rows: [
        [1, 'é'],
        [2, 'y'],
      ],
    });
  });

  test('types hold for every record, mixed types are text, and text is only ever taken for a date', async () => {
    const usual = '{"n":1,"mixed":1,"zip":"80331","day":"2024-03-01","t":{"v":[1]}}\n';
    const { types, rows } = await read(`${usual.repeat(25_000)}{"n":2.6,"mixed":"x","late":true}\n`, {
      path: 'a.jsonl',
    });
    expect(types).toEqual({
      n: 'double',
      mixed: 'string',
      zip: 'string',
      day: 'date',
      t: 'struct<v:array<bigint>>',
      late: 'boolean',
    });
    expect([rows[0], rows.at(-1)]).toEqual([
      [1, '1', '80331', '2024-03-01', { v: [1] }, null],
      [2.6, 'x', null, null, null, true],
    ]);
  });

  test.each([
    ['{"a":NaN}\n{"a":2}\n{"a":\n{"a":4}\n', /a\.json, line 3: invalid JSON/],
    ['[{"a":1},\n{"a":2},\n]', /line 2: .*trailing comma/],
    ['[{"a":1},\n{"a":2}\n', /line 2: .*closing \]/],
    ['[{"a":1,"a":2}]', /duplicate key "a"/],
    ['[1,2]', /each record must be an object/],
  ])('%j is refused', (text, message) =>
    expect(read(text, { path: 'a.json' })).rejects.toMatchObject(refusal('DATASET_INVALID', message)),
  );
});

describe('xlsx', () => {
  const path = 'a.xlsx';

  test.each([1900, 1904])('has real dates, numbers and booleans, below a title (epoch %i)', async (epoch) => {
    const rows = [
      ['Sales'],
      [],
      ['day', 'at', 'zip', 'price', 'sold', 'note'],
      [new Date('2024-03-04'), new Date('2024-03-04T08:05:10Z'), '04109', 1.234, true, 'a, "b"\nc'],
      [new Date('2024-04-03'), new Date('2024-04-03'), 80331, null, false, 'x'],
    ];
    expect((await read(workbook({ Sheet1: rows }, { epoch }), { path })).rows).toEqual([
      ['2024-03-04', '2024-03-04T08:05:10.000Z', '04109', 1.234, true, 'a, "b"\nc'],
      ['2024-04-03', '2024-04-03T00:00:00.000Z', '80331', null, false, 'x'],
    ]);
    expect(context.log.warnings).toEqual([]);
  });

  test('a sheet is chosen by name or number, or else is the first with data', async () => {
    const book = workbook({ Blank: [], North: [['n'], [1]], South: [['n'], [2]] });
    for (const sheet of ['south', 3]) expect((await read(book, { path, options: { sheet } })).rows).toEqual([[2]]);
    expect((await read(book, { path })).rows).toEqual([[1]]);
    expect(context.log.warnings).toEqual([expect.stringMatching(/"North".*South.*option sheet/)]);
    await expect(read(book, { path, options: { sheet: 'Sooth' } })).rejects.toThrow('Did you mean "South"?');
  });
});

test.each([
  ['a.csv.gz', async () => gzipSync(`a\n${'1\n'.repeat(5000)}`), /a\.csv\.gz: its gzip data is damaged or cut short/],
  ['a.parquet', () => parquet([{ a: 1 }]), /a\.parquet: .*damaged or cut short/],
  ['a.xlsx', async () => workbook({ a: [['n'], [1]] }), /a\.xlsx: it is not a valid xlsx/],
])('%s that was cut short is refused', async (path, bytes, message) => {
  await expect(read((await bytes()).subarray(0, -30), { path })).rejects.toMatchObject(
    refusal('DATASET_INVALID', message),
  );
});

test('content outranks a wrong extension', async () => {
  for (const content of [await parquet([{ n: 1 }]), workbook({ a: [['n'], [1]] }), gzipSync('n\n1\n')])
    expect((await read(content)).rows).toEqual([[1]]);
});

describe('parts', () => {
  test('a folder is read in natural order and by name, each part in its own dialect', async () => {
    const files = {
      'd/part-10.csv.gz': gzipSync('B;A\nz;3\n'),
      'd/part-2.csv': 'a,b\n2.5,y\n',
      'd/part-1.csv': 'a,b\n1,x\n',
      'd/part-3.csv': '',
      'd/_SUCCESS': '',
      'd/.part-1.csv.crc': 'crc',
      'd/README.txt': 'Notes',
    };
    expect((await read(files, { path: 'd' })).rows).toEqual([
      [1, 'x'],
      [2.5, 'y'],
      [3, 'z'],
    ]);
  });

  test.each([
    ['csv', async () => ['a,b\n1,x\n', 'a\n2\n']],
    ['parquet', () => Promise.all([parquet([{ b: 'x', a: 1 }]), parquet([{ a: 2 }])])],
  ])('a column that a %s part lacks is null, and named', async (format, parts) => {
    const [first, second] = await parts();
    const { frame } = await context.open(
      { [`d/1.${format}`]: first, [`d/x/2.${format}`]: second },
      { path: `d/**/*.${format}` },
    );
    expect(await frame.collect()).toEqual([
      { a: 1, b: 'x' },
      { a: 2, b: null },
    ]);
    expect(context.log.warnings).toEqual([expect.stringMatching(RegExp(`^d/x/2.${format} lacks .*b`))]);
  });

  test.each([
    ['p{1..12}.csv', [1, 2, 9, 12]],
    ['p{12..1..3}.csv', [9, 12]],
    ['p{01..12}.csv', [7, 12]],
    ['p{9..9}.csv', [9]],
  ])('the range in %s counts as in a shell', async (path, numbers) => {
    const files = Object.fromEntries(['1', '2', '07', '9', '12', '13'].map((n) => [`p${n}.csv`, `n\n${+n}\n`]));
    expect((await read(files, { path })).rows.flat()).toEqual(numbers);
  });

  test('a range of too many numbers is refused', () =>
    expect(read({ 'p1.csv': 'n\n1\n' }, { path: 'p{1..99999}.csv' })).rejects.toMatchObject(
      refusal('LIMIT_EXCEEDED', /2,000 numbers/),
    ));

  test('a path that exists is never a glob', async () => {
    expect((await read({ 'a[1].csv': 'n\n1\n', 'a1.csv': 'n\n2\n' }, { path: 'a[1].csv' })).rows).toEqual([[1]]);
  });

  test.each([
    ['d', { 'd/1.csv': 'a\n1\n', 'd/2.json': '{"a":1}' }, /mixes formats/],
    ['d', { 'd/1.csv': 'a,b\n1,2\n', 'd/2.csv': 'a,b\n1,2,3\n' }, /d\/2\.csv, line 2/],
    ['x*.csv', {}, /No file matches x\*\.csv/],
    ['sale.csv', { 'sales.csv': 'a\n1\n' }, /Did you mean "sales.csv"/],
    ['a.orc', { 'a.orc': 'ORC' }, /\.orc files are not supported/],
  ])('%s among %j is refused', (path, files, message) => expect(read(files, { path })).rejects.toThrow(message));
});
