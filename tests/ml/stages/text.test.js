import * as functions from '../../../src/frame/functions/index.js';
import * as ml from '../../../src/ml.js';
import { textFeatures } from '../../../src/ml/text/text-features.js';
import { testManual } from '../../support/manual.js';
import { useSession, valuesOf } from '../../support/session.js';
import { failure, filledSlots, near, pipelineOf, range, reloaded, saved, seeded, tableIn } from './support.js';

const context = useSession();
const table = tableIn(context);
const manual = testManual('text.md', context, { 'mlrun/ml': ml, 'mlrun/functions': functions });

const step = (name, inputCol, outputCol, more) => [name, { inputCol, outputCol, ...more }];
const lists = (...words) => table({ words }, 'words array<string>');
const outputOf = async (steps, frame) => valuesOf((await pipelineOf(steps).fit(frame)).transform(frame), 'out');
const LIST_STAGES = ['StopWordsRemover', 'NGram', 'CharNGram', 'HashingTF', 'CountVectorizer'];

test('the manual names every parameter of the text stages', () => {
  for (const name of ['Tokenizer', 'RegexTokenizer', ...LIST_STAGES, 'IDF']) {
    const row = manual.split('\n').find((line) => line.startsWith(`| \`${name}\``));
    const own = Object.keys(new ml[name]({ inputCol: 'a', outputCol: 'b' }).params).filter(
      (key) => !/putCol/.test(key),
    );
    expect(own.filter((param) => !row.includes(`\`${param}\``))).toEqual([]);
  }
});

test.each(['Tokenizer', 'RegexTokenizer'])('%s finds no token in a null, and reads a number as text', async (name) => {
  expect(await outputOf([step(name, 'text', 'out')], await table({ text: [null, 70] }))).toEqual([[], ['70']]);
});

test('a null list has no terms, and a null term counts for nothing', async () => {
  const frame = await lists(null, ['x', null, 'y']);
  const run = (name, more) => outputOf([step(name, 'words', 'out', more)], frame);
  expect(await run('NGram')).toEqual([[], ['x y']]);
  expect(await run('CharNGram')).toEqual([[], [' x ', ' y ']]);
  expect(await run('StopWordsRemover', { stopWords: ['x'] })).toEqual([[], [null, 'y']]);
  expect((await run('HashingTF', { numFeatures: 1 })).map(({ values }) => values)).toEqual([[], [2]]);
  expect((await run('CountVectorizer')).map(({ values }) => values)).toEqual([[], [1, 1]]);
});

test.each(LIST_STAGES)('%s says how to get a list of terms from text', async (name) => {
  await expect(pipelineOf([step(name, 'text', 'out')]).fit(await table({ text: ['a'] }))).rejects.toThrow(
    failure('EXPRESSION_INVALID', `^${name}: The column "text" is string.*Tokenizer`),
  );
});

test('an invalid pattern is an error', async () => {
  const tokens = outputOf([step('RegexTokenizer', 'text', 'out', { pattern: '(a' })], await table({ text: ['a'] }));
  await expect(tokens).rejects.toThrow(/\(a/);
});

test("CharNGram gives the pieces of scikit-learn's char_wb, and splits no character", async () => {
  const pieces = (more, ...words) =>
    lists(words).then((frame) => outputOf([step('CharNGram', 'words', 'out', more)], frame));
  // CountVectorizer(analyzer='char_wb', ngram_range=(3, 5)).build_analyzer()('a bc defg')
  expect(await pieces({ maxN: 5 }, 'a', 'bc', '', 'defg')).toEqual([
    [' a ', ' bc', 'bc ', ' bc ', ' de', 'def', 'efg', 'fg ', ' def', 'defg', 'efg ', ' defg', 'defg '],
  ]);
  expect(await pieces({ minN: 4, maxN: 4 }, 'a', 'é😀x')).toEqual([[' a ', ' é😀x', 'é😀x ']]);
});

describe('CountVectorizer', () => {
  const vectorizer = (more) => new ml.CountVectorizer({ inputCol: 'words', outputCol: 'out', ...more });

  test('orders terms by their count and then by code point, for any row order', async () => {
    const rows = [['😀', 'b', 'z'], ['z', '\uff21', 'a'], ['B']];
    for (const words of [rows, rows.toReversed()]) {
      const { vocabulary } = await vectorizer({ vocabSize: 5 }).fit(await lists(...words));
      expect(vocabulary).toEqual(['z', 'B', 'a', 'b', '\uff21']);
    }
  });

  test('refuses a minDF above maxDF', async () => {
    await expect(vectorizer({ minDF: 2, maxDF: 0.5 }).fit(await lists(['a'], ['a']))).rejects.toThrow(
      failure('PARAM_INVALID', /minDF \(2 rows\) must not be above maxDF \(1 rows\)/),
    );
  });

  test('counts any terms, over several blocks of rows, whether or not their lists are stored first', async () => {
    const random = seeded(5);
    const letters = ['a', 'b', "'", '\\', 'é', '\u0141', '\u0100', '送', '😀', '\ufeff', 'abcdefghijk'];
    const pick = (items) => items[Math.floor(random() * items.length)];
    const terms = range(150, () => range(pick([1, 2, 3]), () => pick(letters)).join(''));
    const rows = range(2500, () => range(pick([0, 1, 4]), () => pick(terms)));
    const frame = await table({ id: range(rows.length), text: rows.map((words) => words.join(' ')) });
    const split = new ml.RegexTokenizer({ inputCol: 'text', outputCol: 'words', toLowercase: false }).transform(frame);
    const model = await vectorizer().fit(split);
    const expected = rows.map((words) =>
      Object.fromEntries(words.map((word) => [word, words.filter((other) => other === word).length])),
    );
    expect(await valuesOf(split.orderBy('id'), 'words')).toEqual(rows);
    for (const input of [split, split.cache()]) {
      const vectors = await valuesOf(model.transform(input).orderBy('id').select('out'), 'out');
      expect(vectors.map((vector) => filledSlots(vector, model.vocabulary))).toEqual(expected);
    }
  });
});

test('training goes on when only stop words are left', async () => {
  const frame = await table({ text: ['the', 'of the', 'a', 'an'], label: [0, 1, 1, 1] });
  const model = await pipelineOf([
    step('Tokenizer', 'text', 'words'),
    step('StopWordsRemover', 'words', 'kept'),
    step('CountVectorizer', 'kept', 'counts'),
    step('IDF', 'counts', 'features'),
    ['LogisticRegression', {}],
  ]).fit(frame);
  expect(await valuesOf(model.transform(frame.limit(1)), 'probability')).toEqual(near([[0.25, 0.75]], 5));
});

describe('textFeatures', () => {
  const fit = (frame, more) => textFeatures({ inputCol: 'text', outputCol: 'out', ...more }).fit(frame);
  const termsOf = (model) => model.stages.flatMap(({ vocabulary = [] }) => vocabulary);

  test.each([[null], [''], [12], ['送货很快']])('takes %p as the only row', async (text) => {
    const frame = await table({ text: [text] });
    expect(await (await fit(frame)).transform(frame).collect()).toEqual([
      { text, out: { size: 0, indices: [], values: [] } },
    ]);
  });

  test('keeps the words of other alphabets whole', async () => {
    const words = ['größe', 'привет', 'مرحبا', 'नमस्ते', '한국어'];
    const frame = await table({ text: [words.join(', '), words.join('\u00a0')] });
    expect(termsOf(await fit(frame))).toEqual(expect.arrayContaining(words));
  });

  test('learns single letters, digits, symbols, pairs, pieces and characters that are in two rows', async () => {
    const frame = await table({ text: ['A b 7 £!', 'a b, 7£ wins!', 'winner', '送货很快', '送货太慢', null] });
    const model = await fit(frame);
    expect(termsOf(model).sort()).toEqual(
      ['a', 'b', '7', '£', '!', '送', '货', 'a b', '7 £', '送 货', ' a ', ' wi', 'win', ' win', ' 送货'].sort(),
    );
    const vectors = await valuesOf(reloaded(model).transform(frame), 'out');
    expect(vectors.map(({ values }) => Math.hypot(...values))).toEqual(near([1, 1, 1, 1, 1, 0]));
    expect(saved(await fit(frame.orderBy('text')))).toBe(saved(model));
    expect(termsOf(await fit(frame, { maxTerms: 8 }))).toHaveLength(8);
  });
});
