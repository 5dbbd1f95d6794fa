import { col, lit } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { floor, max, sum } from '../../frame/functions/index.js';
import { nullIfNaN } from '../../frame/functions/internal.js';
import { packCounts, type RocCurve } from './chart-data.js';
import type { WeightedMatrix } from './classification.js';
import { positiveClass, sortClasses, type ClassifiedRows } from './classified-rows.js';
import { thresholdCounts } from './ranking.js';
import { total } from './total.js';

/** More curves than this cannot be told apart, and each costs a sort. */
const MAX_CURVES = 5;
/** Shared by the curves of one chart. */
const MAX_POINTS = 160;

interface Target {
  readonly name: string;
  readonly positives: number;
  readonly negatives: number;
}

type Point = { name: string; tp: number; fp: number; pairs: number };

/** The positive one of two classes, or the commonest of more. A curve needs rows both in and out of its class. */
function chooseTargets(rows: ClassifiedRows, { labels, weights }: WeightedMatrix, positiveLabel?: string): Target[] {
  const classes = rows.classes ? sortClasses(rows.classes) : labels;
  const names = classes.length === 2 ? [positiveClass(classes, positiveLabel)] : rows.classes ? classes : [];
  const sizes = weights.map(total);
  return names
    .map((name) => {
      const own = labels.indexOf(name);
      return { name, positives: sizes[own]!, negatives: total(sizes.filter((_, index) => index !== own)) };
    })
    .filter(({ positives, negatives }) => positives > 0 && negatives > 0)
    .sort((a, b) => b.positives - a.positives)
    .slice(0, MAX_CURVES);
}

/** Cuts the curve into stretches of equal length and keeps the end of each, so the scale of the scores plays no part. */
function stretchEnds(rows: ClassifiedRows, { name, positives, negatives }: Target, stretches: number): DataFrame {
  const score = nullIfNaN(rows.probabilityOf(name, name));
  const ranked = rows.frame.filter(col('actual').isNotNull().and(score.isNotNull()));
  const [tp, fp] = [col('tp'), col('fp')];
  const travelled = tp.divide(positives).plus(fp.divide(negatives)).divide(2);
  return thresholdCounts(ranked, score, col('actual').equalTo(name))
    .groupBy(floor(travelled.multiply(stretches)).alias('stretch'))
    .agg(
      max(tp).alias('tp'),
      max(fp).alias('fp'),
      sum(col('negatives').multiply(tp.minus(col('positives').divide(2)))).alias('pairs'),
    )
    .withColumn('name', lit(name));
}

function toCurve(positive: string, ends: readonly Point[]): RocCurve[] {
  const points = ends.toSorted((a, b) => a.tp + a.fp - (b.tp + b.fp));
  const { tp = 0, fp = 0 } = points.at(-1) ?? {};
  if (tp === 0 || fp === 0) return [];
  const corners = points.filter((_, index) => {
    const [before = { tp: 0, fp: 0 }, after] = [points[index - 1], points[index + 1]];
    return before.tp !== after?.tp && before.fp !== after?.fp;
  });
  return [
    {
      positive,
      area: total(points.map(({ pairs }) => pairs)) / (tp * fp),
      falsePositives: packCounts(corners.map((point) => point.fp)),
      truePositives: packCounts(corners.map((point) => point.tp)),
    },
  ];
}

/** All in one query. Rows with no probability are left out. */
export async function rocCurves(
  rows: ClassifiedRows,
  matrix: WeightedMatrix,
  positiveLabel: string | undefined,
): Promise<RocCurve[]> {
  const targets = rows.hasProbability ? chooseTargets(rows, matrix, positiveLabel) : [];
  if (targets.length === 0) return [];
  const ends = (await targets
    .map((target) => stretchEnds(rows, target, Math.floor(MAX_POINTS / targets.length)))
    .reduce((all, curve) => all.union(curve))
    .collect()) as Point[];
  return targets.flatMap(({ name }) =>
    toCurve(
      name,
      ends.filter((point) => point.name === name),
    ),
  );
}
