import { quote } from '../../core/wording.js';
import { col, type Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { TERMS } from '../../frame/functions/lists.js';
import { isNested } from '../../frame/types.js';
import { invalidExpression } from '../../frame/typing.js';
import { param } from '../params.js';
import { inputField } from '../stage-columns.js';

export const TEXT_PARAMS = { inputCol: param.column, outputCol: param.column };

/** The most that an int holds, which is also Spark's limit on these parameters. */
export const MAX_INT = 2 ** 31 - 1;

/** A column as text. A reader takes a column of digits for numbers, so any plain type will do. */
export function textInput(frame: DataFrame, name: string): Column {
  const { type } = inputField(frame, name);
  if (!isNested(type)) return col(name).cast('string');
  throw invalidExpression(`The column ${quote(name)} is ${type}, not text. Join its parts with concatWs().`);
}

export function termsInput(frame: DataFrame, name: string): Column {
  const { type } = inputField(frame, name);
  if (type === TERMS) return col(name);
  if (type === 'array<void>' || type === 'void') return col(name).cast(TERMS);
  const remedy = isNested(type) ? `Cast it to '${TERMS}'` : 'Split it with Tokenizer';
  throw invalidExpression(`The column ${quote(name)} is ${type}, not a list of terms. ${remedy}.`);
}
