import { MlrunError } from '../../core/errors.js';
import { plural, quote } from '../../core/wording.js';
import { lit, type Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { count, not, sum, when } from '../../frame/functions/index.js';
import { numericInput } from '../stage-columns.js';
import { statistics } from '../statistics.js';

/** How much each row counts: 1 where there is no weight column. */
export const weightOf = (frame: DataFrame, weightCol: string | undefined): Column =>
  weightCol === undefined ? lit(1).cast('double') : numericInput(frame, weightCol);

/** Over the rows that have a value. */
export const weightedMean = (value: Column, weight: Column): Column =>
  sum(value.multiply(weight)).divide(sum(when(value.isNotNull(), weight)));

/** Checks the weights, and leaves out the rows of weight 0, whose labels may be anything. */
export async function countedRows(
  frame: DataFrame,
  weightCol: string | undefined,
  part: 'test' | 'training' = 'test',
): Promise<DataFrame> {
  if (weightCol === undefined) return frame;
  const weight = weightOf(frame, weightCol);
  const valid = weight.isNotNull().and(weight.geq(0)).and(weight.lt(Infinity));
  const { invalid, counted } = await statistics(frame, {
    invalid: count(when(not(valid), 1)),
    counted: count(when(weight.gt(0), 1)),
  });
  if (invalid > 0) {
    throw new MlrunError(
      'VALUE_INVALID',
      `The weight ${quote(weightCol)} is missing, negative or not finite in ${plural(invalid, `${part} row`)}. Fill it with na.fill(), or drop those rows.`,
    );
  }
  if (counted === 0)
    throw new MlrunError(
      'DATASET_EMPTY',
      `No ${part} row has a weight above 0 in ${quote(weightCol)}. Check the split.`,
    );
  return frame.filter(weight.gt(0));
}
