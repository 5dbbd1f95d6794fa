// What a classifier's probabilities are worth: whether they come true, and what each threshold would give.
import { col, type Column } from '../../frame/column.js';
import { floor, sum, when } from '../../frame/functions/index.js';
import type { Calibration, Charts, ThresholdRow } from './chart-data.js';
import { scoredClass, type WeightedMatrix } from './classification.js';
import type { ClassifiedRows } from './classified-rows.js';
import { total } from './total.js';

/** Probabilities are counted in thousandths. */
const STEPS = 1000;
const THRESHOLDS = [1, 2, 5, 10, 20, 50, 100, 200, 300, 400, 500, 600, 700, 800, 900, 950, 990];
/** The thresholds below this are listed only as far down as the class is rare. */
const USUAL_THRESHOLD = 100;
const POINTS = { least: 3, most: 10 };
/** With fewer rows in a point, it shows little but chance. */
const ROWS_PER_POINT = 25;

type Bin = { step: number; weight: number; hits: number; expected: number };

const digits = (value: number): number => Number(value.toPrecision(4));
const sumOf = (bins: readonly Bin[], key: keyof Bin): number => total(bins.map((bin) => bin[key]));

/** Groups of about equal weight, so that each point is about as sure as the next. */
function calibration(bins: readonly Bin[], rowCount: number): Omit<Calibration, 'positive'> {
  const count = Math.min(POINTS.most, Math.max(POINTS.least, Math.floor(rowCount / ROWS_PER_POINT)));
  const whole = sumOf(bins, 'weight');
  const groups = Array.from({ length: count }, (): Bin[] => []);
  let before = 0;
  for (const bin of bins) {
    groups[Math.min(count - 1, Math.floor((count * (before + bin.weight / 2)) / whole))]!.push(bin);
    before += bin.weight;
  }
  const means = (key: keyof Bin): number[] =>
    groups.flatMap((group) => (group.length > 0 ? digits(sumOf(group, key) / sumOf(group, 'weight')) : []));
  return { predicted: means('expected'), observed: means('hits') };
}

function thresholds(bins: readonly Bin[], binary: boolean): ThresholdRow[] {
  const [whole, hits] = [sumOf(bins, 'weight'), sumOf(bins, 'hits')];
  const lowest = Math.min(USUAL_THRESHOLD, (STEPS * hits) / whole / 2);
  const rows = THRESHOLDS.filter((step) => step >= lowest).flatMap((step): ThresholdRow[] => {
    const chosen = bins.filter((bin) => bin.step >= step);
    const [weight, found] = [sumOf(chosen, 'weight'), sumOf(chosen, 'hits')];
    if (weight === 0) return [];
    const recall = binary ? { recall: digits(found / hits) } : {};
    return [{ threshold: step / STEPS, share: digits(weight / whole), precision: digits(found / weight), ...recall }];
  });
  // Of the thresholds that every row reaches, the highest says it all.
  return rows.filter((_, index) => rows[index + 1]?.share !== 1);
}

/** Of the positive class; among several classes, of each row's predicted one. */
export async function probabilityCharts(
  rows: ClassifiedRows,
  { labels, counts, weights }: WeightedMatrix,
  positiveLabel: string | undefined,
): Promise<Pick<Charts, 'calibration' | 'thresholds'>> {
  if (!rows.hasProbability || (rows.classes ?? labels).length < 2 || (!rows.classes && labels.length > 2)) return {};
  const positive = scoredClass(rows, labels, positiveLabel);
  const [probability, isHit]: [Column, Column] =
    positive === undefined
      ? [rows.probabilityIn('predicted', labels, positive), col('actual').equalTo(col('predicted'))]
      : [rows.probabilityOf(positive, positive), col('actual').equalTo(positive)];
  const [p, weight] = [col('p'), col('weight')];
  const bins = (await rows.frame
    .select(probability.alias('p'), isHit.alias('hit'), weight)
    .filter(col('hit').isNotNull().and(p.between(0, 1)))
    .groupBy(floor(p.multiply(STEPS)).alias('step'))
    .agg(
      sum(weight).alias('weight'),
      sum(when(col('hit'), weight).otherwise(0)).alias('hits'),
      sum(p.multiply(weight)).alias('expected'),
    )
    .collect()) as Bin[];
  // A recipe's own model may give scores that are no probabilities.
  if (sumOf(bins, 'hits') === 0 || sumOf(bins, 'weight') < 0.999 * total(weights.map(total))) return {};
  bins.sort((a, b) => a.step - b.step);
  return {
    calibration: { ...(positive !== undefined && { positive }), ...calibration(bins, total(counts.map(total))) },
    thresholds: thresholds(bins, positive !== undefined),
  };
}
