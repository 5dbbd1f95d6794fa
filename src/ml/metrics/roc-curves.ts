import { packCounts, type RocCurve } from './chart-data.js';
import type { WeightedMatrix } from './classification.js';
import { positiveClass, sortClasses, type ClassifiedRows } from './classified-rows.js';
import type { ClassifiedTest } from './metric-intervals.js';
import { STRETCHES, type RankedStretch } from './ranking.js';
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

/** Joins the stretches into `count` longer ones, and keeps the end of each. */
function toCurve(positive: string, stretches: readonly RankedStretch[], count: number): RocCurve[] {
  const placeOf = (stretch: RankedStretch | undefined): number =>
    Math.floor(((stretch?.place ?? NaN) * count) / STRETCHES);
  const points = stretches.filter((stretch, index) => placeOf(stretch) !== placeOf(stretches[index + 1]));
  const { tp = 0, fp = 0 } = points.at(-1) ?? {};
  if (tp === 0 || fp === 0) return [];
  const corners = points.filter((_, index) => {
    const [before = { tp: 0, fp: 0 }, after] = [points[index - 1], points[index + 1]];
    return before.tp !== after?.tp && before.fp !== after?.fp;
  });
  return [
    {
      positive,
      area: total(stretches.map(({ pairs }) => pairs)) / (tp * fp),
      falsePositives: packCounts(corners.map((point) => point.fp)),
      truePositives: packCounts(corners.map((point) => point.tp)),
    },
  ];
}

export async function rocCurves({ rows, matrix, positiveLabel, rankingOf }: ClassifiedTest): Promise<RocCurve[]> {
  const targets = rows.hasProbability ? chooseTargets(rows, matrix, positiveLabel) : [];
  const curves: RocCurve[] = [];
  for (const { name } of targets)
    curves.push(...toCurve(name, await rankingOf(name), Math.floor(MAX_POINTS / targets.length)));
  return curves;
}
