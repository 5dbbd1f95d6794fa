import { readFileSync } from 'node:fs';
import { backendPattern } from '../../src/datasets/schema/pattern.js';
import { col } from '../../src/frame/column.js';
import { refusal, useDatasets } from './support.js';

const context = useDatasets();
const { read } = context;
const problems = (promise) =>
  promise.then(
    () => [],
    ({ code, message }) => (code === 'SCHEMA_VIOLATION' ? message.split('\n  ').slice(1) : message),
  );

test('a schema gives the types and the spelling of names', async () => {
  const properties = {
    zip: { type: 'string' },
    Count: { type: ['integer', 'null'] },
    price: { $ref: '#/$defs/money' },
    day: { type: 'string', format: 'date' },
    at: { anyOf: [{ type: 'string', format: 'date-time' }, { type: 'null' }] },
    grade: { enum: ['1', '2'] },
  };
  const schema = { properties, $defs: { money: { type: 'number' } } };
  expect(await read('zip,count,price,day,at,grade,other\n80331,007.0,3,20240325,2024-03-25,1,5\n', { schema })).toEqual(
    {
      types: {
        zip: 'string',
        Count: 'bigint',
        price: 'double',
        day: 'date',
        at: 'timestamp',
        grade: 'string',
        other: 'bigint',
      },
      rows: [['80331', 7, 3, '2024-03-25', '2024-03-25T00:00:00.000Z', '1', 5]],
    },
  );
});

test.each([
  [{ type: 'integer' }, '3', '2.6', 'be a whole number', '"2.6"'],
  [{ type: 'boolean' }, 'yes', 'maybe', 'be true or false', '"maybe"'],
  [{ type: 'string', format: 'date' }, '2024-02-29', '2023-02-29', 'be a date', '"2023-02-29"'],
  [{ enum: ['A', 'B'] }, 'A', 'a', 'be one of "A", "B"', '"a"'],
  [{ enum: ['o\u0308'] }, 'ö', 'o', 'be one of "o\u0308"', '"o"'],
  [{ const: 1 }, '1', '2', 'be one of 1', '2'],
  [{ minimum: 0 }, '0', '-1', 'be at least 0', '-1'],
  [{ maximum: 9 }, '9', '9.5', 'be at most 9', '9.5'],
  [{ exclusiveMinimum: 0 }, '1', '0', 'be above 0', '0'],
  [{ maximum: 9, exclusiveMaximum: true }, '8', '9', 'be below 9', '9'],
  [{ multipleOf: 0.1 }, '0.3', '0.35', 'be a multiple of 0.1', '0.35'],
  [{ pattern: '^\\d{5}$' }, '80331', '4109', 'match ^\\d{5}$', '"4109"'],
  [{ minLength: 2 }, 'éé', 'é', 'have at least 2 characters', '"é"'],
  [{ maxLength: 1 }, 'é', 'ab', 'have at most 1 character', '"ab"'],
])('%j takes %s and an empty cell, and refuses %s', async (v, good, bad, rule, shown) => {
  expect(await problems(read(`n,v\n1,${good}\n2,\n3,${bad}\n`, { schema: { properties: { v } } }))).toEqual([
    `Column "v" must ${rule}, but 1 row breaks this: row 3 (${shown}).`,
  ]);
});

test('every broken rule is reported, with its count and first rows', async () => {
  const schema = {
    required: ['id', 'store'],
    additionalProperties: false,
    properties: { id: {}, store: {}, qty: { type: 'integer' }, price: { minimum: 0 } },
  };
  const text = `id,stor,qty,price\n${'1,1,1,1\n'.repeat(5000)},1,x,1\n${'1,1,1,-2\n'.repeat(4)}`;
  expect(await problems(read(text, { schema }))).toEqual([
    'Column "qty" must be a whole number, but 1 row breaks this: row 5,001 ("x").',
    'Column "store" is required, but is not there. Did you mean "stor"?',
    'Column "stor" is not in the schema, which allows no others.',
    'Column "id" must have a value, but 1 row breaks this: row 5,001.',
    'Column "price" must be at least 0, but 4 rows break this: row 5,002 (-2), row 5,003 (-2), row 5,004 (-2), …',
  ]);
});

describe.each([
  ['flat', (row) => row],
  ['nested', (row) => ({ properties: { _tenant: row } })],
])('a %s schema', (_, wrap) => {
  const schema = wrap({ type: 'object', properties: { n: { type: 'number', minimum: 0 }, zip: { type: 'string' } } });

  test('types and checks flat and nested rows alike', async () => {
    expect((await read('n,zip\n1,80331\n', { schema })).rows).toEqual([[1, '80331']]);
    expect((await read('{"_tenant":{"n":"1","zip":80331}}', { schema })).rows).toEqual([[{ n: 1, zip: '80331' }]]);
    await expect(read('n,zip\n-1,1\n', { schema })).rejects.toThrow('"n" must be at least 0');
    await expect(read('{"_tenant":{"n":-1}}', { schema })).rejects.toThrow('"_tenant.n" must be at least 0');
  });
});

test('arrays are checked by size and by item', async () => {
  const schema = { properties: { v: { type: 'array', maxItems: 2, items: { type: 'integer', minimum: 0 } } } };
  expect(await problems(read('[{"v":[1]},{"v":[1,-2,3]}]', { schema }))).toEqual([
    expect.stringMatching(/"v" must have at most 2 items.*row 2/),
    'Column "v[]" must be at least 0, but 1 row breaks this: row 2 (-2).',
  ]);
});

test('keywords that are not enforced are named', async () => {
  const schema = { title: 'x', properties: { v: { type: 'string', format: 'email', pattern: '(?=a)', not: {} } } };
  await read('v\nx\n', { schema });
  expect(context.log.warnings).toEqual([
    expect.stringMatching(/not enforced: format \(schema.json:1\), pattern .*, not /),
  ]);
});

test('a date that the schema requires must not be ambiguous', () =>
  expect(read('v\n03/04/2024\n', { schema: { properties: { v: { format: 'date' } } } })).rejects.toThrow(
    'option dateFormat',
  ));

test.each([
  [{ properties: { v: { type: 'interger' } } }, /schema.json:1: .*Did you mean "integer"/],
  [{ properties: { v: { $ref: '#/nowhere' } } }, /leads nowhere/],
  [{ properties: { v: { $ref: '#/%ff' } } }, /leads nowhere/],
  [{ properties: { v: { $ref: '#' } } }, /refers to itself/],
  [{ properties: { v: { pattern: '(' } } }, /not a regular expression/],
  [{ type: 'object' }, /names no column/],
])('%j is no schema', (schema, message) =>
  expect(read('v\n1\n', { schema })).rejects.toMatchObject(refusal('RECIPE_INVALID', message)),
);

test.each(['a.csv', 'a.jsonl', 'a.parquet'])('a schema types and checks what is written to %s', async (path) => {
  const schema = { properties: { n: { type: 'integer', maximum: 5 } } };
  const written = await context.write(await context.frame([{ n: '3' }]), path, { schema });
  expect(await read(readFileSync(written), { path })).toEqual({ types: { n: 'bigint' }, rows: [[3]] });
  for (const [n, rule] of [
    [2.6, /whole number/],
    [6, /at most 5/],
  ]) {
    await expect(context.write(await context.frame([{ n }]), path, { schema })).rejects.toMatchObject(
      refusal('SCHEMA_VIOLATION', rule),
    );
  }
});

test('a pattern matches what it does in JavaScript', async () => {
  // prettier-ignore
  const patterns = String.raw`^\p{Letter}+$ ^\P{Lu}$ \p{Script=Greek} ^\p{digit}+$ ^\S+$ ^\s$ ^[^\S\n]$ ^\w+$ ^\d$ ^abc$ ^.$ ^\cC$
    ^🐲*$ ^\ud83d\udc32$ ^\u{1F432}$ ^[\u00e0-\u00ff]$ ^[[a&&b]$ ^[^]$ [] ^\v$ ^(?<x>a|b){1,3}c$ \\1 ^[\w-.]+$ ^a\-{$`.split(/\s+/);
  const texts = [
    ...'aéÉπ৪7&[🐲\u00a0\ufeff\u2003\u0085\u2028\v\x03\n',
    'abc',
    'abc\n',
    'a\u00a0b',
    '\\1',
    'a-.',
    'a-{',
  ];
  const frame = await context.frame(texts.map((text) => ({ text })));
  const matches = await frame.select(patterns.map((pattern) => col('text').rlike(backendPattern(pattern)))).cells();
  const regexes = patterns.map((pattern) => new RegExp(pattern, /w-\.|-\{/.test(pattern) ? '' : 'u'));
  const matching = (test) => patterns.map((pattern, i) => [pattern, texts.filter((text, row) => test(text, row, i))]);
  expect(matching((_, row, i) => matches[row][i])).toEqual(matching((text, _, i) => regexes[i].test(text)));
});

test('a $ref finds an anchor or an id in its file', async () => {
  const schema = {
    $id: 'https://example.com/row.json',
    properties: { a: { $ref: '#low' }, b: { $ref: '#old' }, c: { $ref: 'inner.json' }, d: { $ref: 'row.json#low' } },
    $defs: {
      inner: { $id: 'inner.json', $ref: '#low', $defs: { own: { $anchor: 'low', maximum: 3 } } },
      low: { $anchor: 'low', maximum: 1 },
      old: { $id: '#old', maximum: 2 },
    },
  };
  const found = await problems(read('a,b,c,d\n9,9,9,9\n', { schema }));
  expect(found.map((line) => /at most (\d)/.exec(line)[1])).toEqual(['1', '2', '3', '1']);
  await expect(read('a\n1\n', { schema: { properties: { a: { $ref: '#lost' } } } })).rejects.toThrow('leads nowhere');
});

test('a keyword is either enforced or named', async () => {
  const enforced = { a: { type: 'null' }, b: { allOf: [{ type: 'number' }, { type: 'integer' }] }, c: { const: 'x' } };
  expect(await problems(read('a,b,c\n1,1.5,y\n', { schema: { properties: enforced } }))).toHaveLength(3);
  const properties = { a: { const: [1] }, b: { pattern: '\\Aa' }, c: { multipleOf: 0 } };
  const items = { properties, patternProperties: { '^d': {} }, additionalProperties: false };
  await read('a,b,c,d\n2,b,1,1\n', { schema: { minItems: 5, items } });
  expect(
    context.log.warnings
      .join()
      .match(/\w+(?= \()/g)
      .sort()
      .join(' '),
  ).toBe('additionalProperties const minItems multipleOf pattern patternProperties');
});
