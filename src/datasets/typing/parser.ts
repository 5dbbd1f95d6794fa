import type { Column } from '../../frame/column.js';
import { lower, trim, when } from '../../frame/functions/index.js';
import type { ScalarType } from '../../frame/types.js';
import type { ColumnHint } from '../hints.js';

/** One way to turn text into values. Its hint fields say which, to a later run. */
export interface Parser extends Omit<ColumnHint, 'fields'> {
  readonly type: ScalarType;
  /** Accepts what only a schema or a model can vouch for, such as a number with leading zeros. */
  readonly lenient?: boolean;
  /** The order of a date's parts, as in `dMy`, when text could also be read in another. */
  readonly order?: string;
  /** Set when a backend could convert text of this shape as it scans: by a cast, or by an all-digit date pattern. */
  readonly plainRegex?: string;
  /** A quick test on a sample. It may pass text that `convert` refuses, but never the reverse. */
  fits(text: string): boolean;
  /** Null for text that does not fit. */
  convert(text: Column): Column;
}

/** Missing values in a column that is not text. */
export const NULL_SPELLINGS = 'NA N/A n/a na #N/A #NA <NA> NULL null Null None none NaT \\N ?'.split(' ');

/** A value in a column of doubles, and missing in any other. */
export const NAN_SPELLINGS = ['NaN', 'nan', 'NAN'];

/** A whole cell, in the syntax that JavaScript, Java and RE2 share. */
export const wholeCell = (regex: string): string => `^ *(?:${regex}) *$`;

export const anyCase = (word: string): string =>
  word.replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);

export function tester(regex: string): (text: string) => boolean {
  let compiled: RegExp | undefined;
  return (text) => (compiled ??= new RegExp(regex)).test(text);
}

function booleanParser(truths: readonly string[], falsehoods: readonly string[]): Parser {
  return {
    type: 'boolean',
    fits: tester(wholeCell([...truths, ...falsehoods].map(anyCase).join('|'))),
    convert(text) {
      const word = lower(trim(text));
      return when(word.isin(...truths), true).when(word.isin(...falsehoods), false);
    },
  };
}

export const TRUE_FALSE: Parser = {
  ...booleanParser(['true'], ['false']),
  plainRegex: wholeCell(anyCase('true|false')),
};

/** Only for a column that is known to be boolean: otherwise F might stand for female. */
export const ANY_BOOLEAN = booleanParser(['true', 't', 'yes', 'y', '1', '1.0'], ['false', 'f', 'no', 'n', '0', '0.0']);
