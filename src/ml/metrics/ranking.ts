import { col, lit, type Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { floor, max, sum, when } from '../../frame/functions/index.js';
import { nullIfNaN } from '../../frame/functions/internal.js';
import { Window } from '../../frame/window.js';
import { statistics } from '../statistics.js';
import type { ClassifiedRows } from './classified-rows.js';
import type { Stretch } from './intervals/index.js';

/** Fine enough for the variance of an area. */
export const STRETCHES = 1920;
const STRETCH_SUMS = ['positives', 'negatives', 'positiveSquares', 'negativeSquares'] satisfies (keyof Stretch)[];

/** One row for each distinct score: the `weight` of its `positives` and `negatives`, and their totals `tp` and `fp` from the top down. */
function thresholdCounts(frame: DataFrame, score: Column, isPositive: Column): DataFrame {
  const fromTop = Window.orderBy(col('score').desc()).rowsBetween(Window.unboundedPreceding, Window.currentRow);
  const sides = (value: Column): [Column, Column] => [
    sum(when(isPositive, value).otherwise(0)),
    sum(when(isPositive, 0).otherwise(value)),
  ];
  return frame
    .groupBy(score.alias('score'))
    .agg(...sides(col('weight')), ...sides(col('weight').multiply(col('weight'))))
    .toDF('score', ...STRETCH_SUMS)
    .withColumns({ tp: sum('positives').over(fromTop), fp: sum('negatives').over(fromTop) });
}

export interface RankedStretch extends Stretch {
  /** From 0 up to `STRETCHES`. */
  readonly place: number;
  /** The weights in and out of the class, from the top down to its end. */
  readonly tp: number;
  readonly fp: number;
  /** Its part of the area under the curve, times the totals of both. */
  readonly pairs: number;
}

/**
 * One class's ROC curve, cut into stretches of equal length, so that neither the number of rows nor the scale of the
 * scores plays a part. Rows with no probability are left out.
 */
export async function rankedStretches(
  rows: ClassifiedRows,
  name: string,
  { positives, negatives }: Pick<Stretch, 'positives' | 'negatives'>,
): Promise<RankedStretch[]> {
  const score = nullIfNaN(rows.probabilityOf(name, name));
  const ranked = rows.frame.filter(col('actual').isNotNull().and(score.isNotNull()));
  const [tp, fp] = [col('tp'), col('fp')];
  const travelled = tp
    .divide(positives)
    .plus(fp.divide(negatives || 1))
    .divide(2);
  // A round share lies on the edge of a stretch, where the last digit of a sum of weights must not decide.
  const stretches = (await thresholdCounts(ranked, score, col('actual').equalTo(name))
    .groupBy(floor(travelled.multiply(STRETCHES).plus(1e-7)).alias('place'))
    .agg(
      ...STRETCH_SUMS.map((column) => sum(column).alias(column)),
      max(tp).alias('tp'),
      max(fp).alias('fp'),
      sum(col('negatives').multiply(tp.minus(col('positives').divide(2)))).alias('pairs'),
    )
    .collect()) as unknown as RankedStretch[];
  return stretches.sort((a, b) => a.place - b.place);
}

/** The exact area under the ROC curve, and the average precision. Equal scores count as one threshold. */
export async function rankingAreas(
  frame: DataFrame,
  score: Column,
  isPositive: Column,
): Promise<{ auroc: number; auprc: number }> {
  const { pairs, precisions, tp, fp } = await statistics(thresholdCounts(frame, score, isPositive), {
    pairs: sum(col('negatives').multiply(col('tp').minus(col('positives').multiply(lit(0.5))))),
    precisions: sum(
      col('positives')
        .multiply(col('tp'))
        .divide(col('tp').plus(col('fp'))),
    ),
    tp: max('tp'),
    fp: max('fp'),
  });
  return { auroc: pairs / (tp * fp), auprc: precisions / tp };
}
