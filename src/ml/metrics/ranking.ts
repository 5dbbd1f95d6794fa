import { col, lit, type Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { max, sum, when } from '../../frame/functions/index.js';
import { Window } from '../../frame/window.js';
import { statistics } from '../statistics.js';

/** One row for each distinct score: the `weight` of its `positives` and `negatives`, and their totals `tp` and `fp` from the top down. */
export function thresholdCounts(frame: DataFrame, score: Column, isPositive: Column): DataFrame {
  const fromTop = Window.orderBy(col('score').desc()).rowsBetween(Window.unboundedPreceding, Window.currentRow);
  return frame
    .groupBy(score.alias('score'))
    .agg(
      sum(when(isPositive, col('weight')).otherwise(0)).alias('positives'),
      sum(when(isPositive, 0).otherwise(col('weight'))).alias('negatives'),
    )
    .withColumns({ tp: sum('positives').over(fromTop), fp: sum('negatives').over(fromTop) });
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
