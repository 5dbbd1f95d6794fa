import { plural, quote } from '../../core/wording.js';
import { limited, requireCount, requireText } from '../arguments.js';
import { callLabel, Column, invoke, lit, toColumn, type ColumnOrName, type Operand } from '../column.js';
import type { ScalarFunction } from '../signatures.js';
import { isArray } from '../types.js';
import { call, invalidExpression } from '../typing.js';
import { toArgument, unary, variadic, type Argument } from './general.js';

const withLiterals = (name: ScalarFunction, column: ColumnOrName, ...rest: Operand[]): Column =>
  invoke(name, [toColumn(column), ...rest.map(lit)]);

/** The text in upper case. */
export const upper = unary('upper');
/** The text in lower case. */
export const lower = unary('lower');

const trimming = (name: ScalarFunction) =>
  limited(name, 2, (column: ColumnOrName, characters?: ColumnOrName): Column =>
    invoke(name, (characters === undefined ? [column] : [column, characters]).map(toArgument)),
  );

/** Takes spaces off both ends, or any of `characters`, such as `lit('0')`. */
export const trim = trimming('trim');
/** Like `trim`, but only at the start of the text. */
export const ltrim = trimming('ltrim');
/** Like `trim`, but only at the end of the text. */
export const rtrim = trimming('rtrim');
/** The number of characters in the text. */
export const length = unary('length');
/** The MD5 hash of the text, as 32 hexadecimal digits. */
export const md5 = unary('md5');
/** Joins its arguments end to end. Null when any of them is null. */
export const concat = variadic('concat');

/** Joins text with a separator between the parts, skipping nulls. An array gives its items. */
export const concatWs = limited('concatWs', Infinity, (separator: string, ...columns: Argument[]): Column => {
  const glue = lit(requireText(separator, 'concatWs', 'its separator'));
  const parts = (columns as unknown[]).flat().map((column) => toArgument(column as Argument));
  if (parts.length === 0) throw invalidExpression('concatWs needs a separator, and then at least one column.');
  const texts = parts.map((part) =>
    part.derive(part.label, (value) => (isArray(value.type) ? call('joinItems', [value, glue.bind([])]) : value)),
  );
  return invoke('concatWs', [glue, ...texts]);
});

/** A part of the text. Positions count from 1, or from the end when negative. */
export const substring = limited('substring', 3, (column: ColumnOrName, position: Operand, count: Operand): Column =>
  withLiterals('substring', column, position, count),
);
/** The position of `text` from 1, or 0 when it is absent. */
export const instr = limited('instr', 2, (column: ColumnOrName, text: Operand): Column =>
  withLiterals('instr', column, text),
);
/** Replaces every occurrence of `search`. Unlike in PySpark, strings here are text, not column names. */
export const replace = limited(
  'replace',
  3,
  (column: ColumnOrName, search: Operand, replacement: Operand = ''): Column =>
    withLiterals('replace', column, search, replacement),
);
/** Pads the text on the left to `width` characters. Longer text is cut to that width. */
export const lpad = limited('lpad', 3, (column: ColumnOrName, width: number | Column, pad: string | Column): Column =>
  withLiterals('lpad', column, width, pad),
);
/** Pads the text on the right to `width` characters. Longer text is cut to that width. */
export const rpad = limited('rpad', 3, (column: ColumnOrName, width: number | Column, pad: string | Column): Column =>
  withLiterals('rpad', column, width, pad),
);

const textOrColumn = (value: string | Column, context: string, what: string): Column =>
  value instanceof Column ? value : lit(requireText(value, context, what));

/** Refuses a group that the regular expression lacks, which an engine may pass over in silence. */
function assertGroups(context: string, regex: string | Column, groups: readonly number[]): void {
  if (regex instanceof Column) return;
  const tokens = requireText(regex, context, 'its regular expression').match(
    /\\Q.*?\\E|\\.|\[(?:\\.|[^\]])*\]|\((?:\?P?<\w|\?)?/gs,
  );
  const count = (tokens ?? []).filter((token) => /^\((\?P?<\w)?$/.test(token)).length;
  const missing = groups.find((group) => group > count);
  if (missing === undefined) return;
  throw invalidExpression(
    `${context} uses group ${missing}, but ${quote(regex)} has ${plural(count, 'group')}. Group 0 is the whole match.`,
  );
}

/** Replaces every match of a Java regular expression; `$1` or `${name}` stands for a group. */
export const regexpReplace = limited(
  'regexpReplace',
  3,
  (column: ColumnOrName, regex: string | Column, replacement: string | Column): Column => {
    const template = replacement instanceof Column ? '' : requireText(replacement, 'regexpReplace', 'its replacement');
    const tokens = template.match(/\\.|\$(?:\d|\{\w+\})?/gs) ?? [];
    const references = tokens.filter((token) => token.startsWith('$'));
    if (references.includes('$')) {
      throw invalidExpression(
        `regexpReplace has a stray $ in ${quote(template)}. Write $1 for a group, or \\$ for the sign.`,
      );
    }
    assertGroups(
      'regexpReplace',
      regex,
      references.map((token) => Number(token[1])),
    );
    return withLiterals('regexpReplace', column, regex, replacement);
  },
);

/** A group of the first match of a Java regular expression, or empty text when nothing matches. */
export const regexpExtract = limited(
  'regexpExtract',
  3,
  (column: ColumnOrName, regex: string, group: number = 1): Column => {
    assertGroups('regexpExtract', regex, [requireCount(group, "regexpExtract's group")]);
    return withLiterals('regexpExtract', column, regex, group);
  },
);

/**
 * Splits text at each match of a Java regular expression. With a `limit` above 0, the last of that many parts holds the
 * rest of the text.
 */
export const split = limited(
  'split',
  3,
  (column: ColumnOrName, regex: string | Column, limit?: number | Column): Column => {
    const args = [toColumn(column), textOrColumn(regex, 'split', 'its regular expression')];
    const most = limit === undefined ? [] : [toArgument(limit)];
    return invoke('split', [...args, most[0] ?? lit(-1)], callLabel('split', [...args, ...most]));
  },
);
