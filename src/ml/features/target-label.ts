import { MlrunError } from '../../core/errors.js';
import { quote } from '../../core/wording.js';
import { col, type Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { abs, count, countDistinct, max, min, not, when } from '../../frame/functions/index.js';
import { nullIfNaN } from '../../frame/functions/internal.js';
import { isNumeric } from '../../frame/types.js';
import { invalidExpression } from '../../frame/typing.js';
import type { Scalar } from '../../frame/values.js';
import { classIndex } from '../models/training-data.js';
import { emptyInput, inputField, noValues } from '../stage-columns.js';

interface TargetParams {
  readonly labelCol: string;
  readonly targetType: 'binary' | 'continuous' | 'multiclass';
}

const MAX_CLASSES = 100;

/** The label as numbers to average, which are null where it is missing. */
export interface Target {
  /** The one number, or for a multiclass target the position of the row's class. */
  readonly value: Column;
  /** No number to average is larger in size. */
  readonly bound: number;
  /** In ascending order; set for a multiclass target. */
  readonly classes?: readonly string[];
}

/** The check that needs no rows. */
export function checkTarget(frame: DataFrame, { labelCol, targetType }: TargetParams): void {
  const { type } = inputField(frame, labelCol);
  if (isNumeric(type) || type === 'boolean' || (type === 'string' && targetType !== 'continuous')) return;
  const wanted = {
    binary: '0 or 1, a boolean, or text with two values',
    continuous: 'a number',
    multiclass: 'text, a boolean or a whole number',
  }[targetType];
  throw invalidExpression(
    `The label ${quote(labelCol)} is ${type}, but a ${targetType} target must be ${wanted}. Cast it.`,
  );
}

/** Of two texts in a binary target, the later in sort order counts as 1, however common each is. */
export async function readTarget(
  frame: DataFrame,
  stage: string,
  { labelCol, targetType }: TargetParams,
): Promise<Target> {
  const field = inputField(frame, labelCol);
  const isText = field.type === 'string';
  const label = isText ? col(labelCol) : nullIfNaN(col(labelCol));
  const [rows, labelled, ...found] = await frame.aggregateRow([
    count(),
    count(label),
    ...(isText ? [max(label), countDistinct(label)] : [max(abs(label)), min(when(not(label.isin(0, 1)), label))]),
  ]);
  if (rows === 0) throw emptyInput(stage);
  if (labelled === 0) throw noValues(stage, labelCol);
  const refusal = (problem: string): MlrunError =>
    new MlrunError('VALUE_INVALID', `${stage}: the label ${quote(labelCol)} ${problem}.`);

  if (targetType === 'multiclass') {
    const labels = frame.filter(label.isNotNull()).select(col(labelCol).alias('label')).distinct();
    const values = (await labels.limit(MAX_CLASSES + 1).cells()).map(([value]) => value as NonNullable<Scalar>);
    if (values.some((value) => typeof value === 'number' && !Number.isSafeInteger(value)))
      throw refusal("has fractions, so it does not hold classes. Set targetType to 'continuous'");
    if (values.length > MAX_CLASSES)
      throw refusal(`has over ${MAX_CLASSES} classes. Merge the rare ones, or use CountEncoder`);
    values.sort((a, b) => (a < b ? -1 : 1));
    return { value: classIndex(col(labelCol), { type: field.type, values }), bound: 1, classes: values.map(String) };
  }
  if (isText) {
    const [positive, classes] = found as [string, number];
    if (classes !== 2)
      throw refusal(`must have two distinct values, but has ${classes}. Set targetType to 'multiclass'`);
    return { value: label.equalTo(positive).cast('double'), bound: 1 };
  }
  const [bound, notBinary] = found as [number, number | null];
  if (bound === Infinity) throw refusal('has an infinite value. Drop those rows first');
  if (targetType === 'binary' && notBinary !== null)
    throw refusal(`has ${notBinary}, but a binary target is 0 or 1. Set targetType to 'continuous' or 'multiclass'`);
  return { value: label, bound };
}
