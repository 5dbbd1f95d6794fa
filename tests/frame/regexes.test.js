import fc from 'fast-check';
import {
  col,
  concat,
  count,
  lag,
  lit,
  max,
  regexpExtract,
  regexpReplace,
  split,
} from '../../src/frame/functions/index.js';
import { Window } from '../../src/frame/window.js';
import { useSession, valuesOf } from '../support/session.js';

const context = useSession();

// Embedded, a pattern in a column runs in JavaScript, and most literal ones in DuckDB.
test('a pattern means the same as a literal and in a column', async () => {
  const atom = fc.constantFrom(...String.raw`a b é . \s \S \w [^a] [a\r] \n (?:a|b\n) (?i:A) \p{Punct}`.split(' '));
  const piece = fc.oneof(
    {
      weight: 3,
      arbitrary: fc.tuple(atom, fc.constantFrom('', '', '*', '+', '?', '+?', '{1,2}')).map((parts) => parts.join('')),
    },
    fc.constantFrom('^', '$', '\\b', '\\B', '\\z', '|'),
  );
  const patterns = fc.sample(fc.array(piece, { minLength: 1, maxLength: 4 }), { seed: 12, numRuns: 40 });
  const texts = fc.sample(fc.string({ unit: fc.constantFrom(...'aabAé. \n\r\v'), maxLength: 5 }), {
    seed: 12,
    numRuns: 60,
  });
  const frame = await context.frame(texts.map((x) => ({ x })));
  for (const regex of patterns.map((pieces) => pieces.join(''))) {
    const uses = (pattern) => [
      col('x').rlike(pattern),
      regexpExtract('x', pattern, 0),
      regexpReplace('x', pattern, '<$0>'),
      split('x', pattern),
    ];
    const rows = await frame.select('x', ...uses(regex), ...uses(concat(lit(regex), lit('')))).cells();
    expect([regex, rows.map((row) => [row[0], ...row.slice(1, 5)])]).toEqual([
      regex,
      rows.map((row) => [row[0], ...row.slice(5)]),
    ]);
  }
});

test('an anchor in the middle stays there', async () => {
  const frame = await context.frame([{ x: 'a' }]);
  const tests = ['$a', '\\za', 'a^'].map((regex) => col('x').rlike(regex));
  expect(await frame.select(tests).cells()).toEqual([[false, false, false]]);
});

test('a long chain of replacements works in a row, a group, an aggregate and a window', async () => {
  const frame = await context.frame(
    [
      [0, `y${'a'.repeat(30)}\n`],
      [1, 'za'],
      [2, null],
    ],
    'id int, x string',
  );
  const chain = (column) => Array.from({ length: 30 }).reduce((text) => regexpReplace(text, 'a$', ''), column);
  const values = (result) => valuesOf(result.orderBy('v'), 'v');
  expect(await values(frame.select(chain(col('x')).alias('v')))).toEqual([null, 'y\n', 'z']);
  expect(await values(frame.groupBy(chain(col('x')).alias('v')).agg(count()))).toEqual([null, 'y\n', 'z']);
  expect(await values(frame.agg(chain(max('x')).alias('v')))).toEqual(['z']);
  expect(await values(frame.select(chain(lag('x').over(Window.orderBy('id'))).alias('v')))).toEqual([null, 'y\n', 'z']);
});
