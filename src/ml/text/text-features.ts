import { DropColumns } from '../features/drop-columns.js';
import { Normalizer } from '../features/normalizer.js';
import { VectorAssembler } from '../features/vector-assembler.js';
import { checkParams, param, type OptionsOf } from '../params.js';
import { Pipeline, type Stage } from '../pipeline.js';
import { CountVectorizer } from './count-vectorizer.js';
import { IDF } from './idf.js';
import { CharNGram, NGram } from './ngrams.js';
import { MAX_INT, TEXT_PARAMS } from './text-columns.js';
import { RegexTokenizer } from './tokenizers.js';

const PARAMS = { ...TEXT_PARAMS, maxTerms: param.integer(4, MAX_INT).default(100_000) };

/**
 * Digits, and the blocks of Unicode's alphabets and of Hangul, without the commonest Arabic and Indic punctuation.
 * Ranges, since preparing Unicode's own classes takes longer than scoring a row.
 */
const LETTERS = String.raw`0-9a-z\u00df-\u00f6\u00f8-\u060b\u0620-\u06d3\u06d5-\u0963\u0966-\u1fff\uac00-\ud7a3`;
/** A run of those, or any other character but a space: a symbol, or one character of Chinese or Japanese. */
const WORD = String.raw`[${LETTERS}]+|[^\s\u00a0\u2000-\u200b\u202f\u3000]`;

/**
 * A pipeline from any text to one sparse vector of length 1, or of zeros if it knows none of the terms: the TF-IDF of
 * words, of pairs of words and of pieces of 3 and 4 characters. A term counts once in a row, and must be in two rows.
 */
export function textFeatures(options: OptionsOf<typeof PARAMS>): Pipeline {
  const { inputCol, outputCol, maxTerms } = checkParams('textFeatures', PARAMS, options);
  const made: string[] = [];
  const named = (name: string): string => `${outputCol}_${name}`;
  const to = (name: string): { outputCol: string } => {
    made.push(named(name));
    return { outputCol: named(name) };
  };
  const step = (from: string, name: string) => ({ inputCol: named(from), ...to(name) });
  const counts = (from: string, name: string, share: number): Stage =>
    new CountVectorizer({ ...step(from, name), vocabSize: Math.floor(maxTerms * share), minDF: 2, binary: true });
  // A text has several times as many pieces as words, so each kind is scaled by itself.
  const unitWeights = (from: string): Stage[] => [
    new IDF(step(from, `${from}_idf`)),
    new Normalizer(step(`${from}_idf`, `${from}_unit`)),
  ];
  const stages = [
    new RegexTokenizer({ inputCol, ...to('word_list'), pattern: WORD, gaps: false }),
    new NGram(step('word_list', 'pair_list')),
    counts('word_list', 'words', 1 / 4),
    counts('pair_list', 'pairs', 1 / 4),
    new VectorAssembler({ inputCols: [named('words'), named('pairs')], ...to('terms') }),
    ...unitWeights('terms'),
    new RegexTokenizer({ inputCol, ...to('token_list') }),
    new CharNGram(step('token_list', 'piece_list')),
    counts('piece_list', 'pieces', 1 / 2),
    ...unitWeights('pieces'),
    new VectorAssembler({ inputCols: [named('terms_unit'), named('pieces_unit')], ...to('all') }),
    new Normalizer({ inputCol: named('all'), outputCol }),
  ];
  return new Pipeline({ stages: [...stages, new DropColumns({ inputCols: made })] });
}
