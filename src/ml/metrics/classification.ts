import { MlrunError } from '../../core/errors.js';
import { listNames, quote } from '../../core/wording.js';
import { col, lit, type Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { count, greatest, log, sum, when } from '../../frame/functions/index.js';
import { statistics } from '../statistics.js';
import {
  classifiedRows,
  positiveClass,
  sortClasses,
  type ClassificationColumns,
  type ClassifiedRows,
} from './classified-rows.js';
import { checkCoverage } from './coverage.js';
import { CLASSIFICATION_METRICS, type ClassificationMetric, type Metrics } from './metric-names.js';
import { rankingAreas } from './ranking.js';
import { total } from './total.js';
import { countedRows, weightedMean } from './weights.js';

const MAX_CELLS = 100_000;
/** As in Spark, so that one confident mistake does not make the loss infinite. */
const LEAST_PROBABILITY = 1e-15;
const NEED_PROBABILITY: readonly ClassificationMetric[] = ['auroc', 'auprc', 'logLoss'];

export interface ConfusionMatrix {
  readonly labels: readonly string[];
  /** `counts[actual][predicted]`. */
  readonly counts: readonly (readonly number[])[];
}

/** With the weight of each cell's rows beside their count. */
export interface WeightedMatrix extends ConfusionMatrix {
  readonly weights: ConfusionMatrix['counts'];
  /** The sum of the squares of the rows' weights. */
  readonly squares: ConfusionMatrix['counts'];
}

type Cell<Class> = [actual: Class, predicted: Class, rows: number, weight: number, squares: number];

export async function confusionMatrix(
  { frame, classes }: ClassifiedRows,
  columns: ClassificationColumns,
): Promise<WeightedMatrix> {
  const cells = (await frame
    .groupBy('actual', 'predicted')
    .agg(count(), sum('weight'), sum(col('weight').multiply(col('weight'))))
    .limit(MAX_CELLS)
    .cells()) as Cell<string | null>[];
  const rowsIn = (some: typeof cells): number => total(some.map(([, , rows]) => rows));
  const labelled = cells.filter(([actual]) => actual !== null);
  const evaluated = labelled.filter(([, predicted]) => predicted !== null) as Cell<string>[];
  const known = classes ?? columns.trainedClasses ?? [];
  const labels = sortClasses([...known, ...evaluated.flatMap(([actual, predicted]) => [actual, predicted])]);
  if (cells.length === MAX_CELLS || labels.length > 2000) {
    throw new MlrunError(
      'VALUE_INVALID',
      `${quote(columns.labelCol)} and ${quote(columns.predictionCol)} have too many values to be classes. Use RegressionEvaluator.`,
    );
  }
  checkCoverage(
    { rows: rowsIn(cells), labelled: rowsIn(labelled), predicted: rowsIn(evaluated) },
    columns,
    frame.session.log,
  );
  const zeros = (): number[][] => labels.map(() => labels.map(() => 0));
  const [counts, weights, squares] = [zeros(), zeros(), zeros()];
  for (const [actual, predicted, rows, weight, square] of evaluated) {
    const [row, column] = [labels.indexOf(actual), labels.indexOf(predicted)];
    counts[row]![column] = rows;
    weights[row]![column] = weight;
    squares[row]![column] = square;
  }
  return { labels, counts, weights, squares };
}

/**
 * What has nothing to divide by is NaN, except the precision of a class that is there but never predicted. That is 0, as
 * in Spark and scikit-learn, so that a model can be compared with a baseline that always predicts another class.
 */
function countMetrics({ weights }: WeightedMatrix, index: number): Record<'precision' | 'recall' | 'f1', number> {
  const [hits, actual, predicted] = [
    weights[index]![index]!,
    total(weights[index]!),
    total(weights.map((row) => row[index]!)),
  ];
  return {
    precision: actual > 0 && predicted === 0 ? 0 : hits / predicted,
    recall: hits / actual,
    f1: (2 * hits) / (actual + predicted),
  };
}

export interface ClassificationRequest {
  /** Binary metrics are the positive class's; others are each class's, weighted by its rows. Unset, the classes decide. */
  readonly binary?: boolean;
  readonly wanted?: readonly ClassificationMetric[];
}

/** The class whose metrics are given, or none where they are averaged over the classes. */
export function scoredClass(
  rows: ClassifiedRows,
  labels: readonly string[],
  positiveLabel: string | undefined,
  binary?: boolean,
): string | undefined {
  const classes = rows.classes ? sortClasses(rows.classes) : labels;
  if (binary && classes.length > 2) {
    throw new MlrunError(
      'RECIPE_INVALID',
      `BinaryClassificationEvaluator needs two classes, but there are ${listNames(classes)}. Use MulticlassClassificationEvaluator.`,
    );
  }
  return (binary ?? classes.length <= 2) ? positiveClass(classes, positiveLabel) : undefined;
}

/** Each row's part of the log loss. Null for a row with no label or no probability. */
export function rowLoss(rows: ClassifiedRows, labels: readonly string[], positive: string | undefined): Column {
  const probability = rows.probabilityIn('actual', labels, positive);
  return when(probability.isNotNull(), lit(0).minus(log(greatest(probability, LEAST_PROBABILITY))));
}

export async function classificationMetrics(
  scored: DataFrame,
  columns: ClassificationColumns,
  request: ClassificationRequest,
): Promise<Metrics> {
  const rows = classifiedRows(await countedRows(scored, columns.weightCol), columns);
  const matrix = await confusionMatrix(rows, columns);
  const { labels, counts, weights } = matrix;
  const positive = scoredClass(rows, labels, columns.positiveLabel, request.binary);
  const binary = positive !== undefined;
  const usable = (name: ClassificationMetric): boolean =>
    !NEED_PROBABILITY.includes(name) || (rows.hasProbability && (binary || rows.classes !== undefined));
  const wanted =
    request.wanted ?? CLASSIFICATION_METRICS.filter((name) => usable(name) && (binary || !name.startsWith('au')));
  const unusable = wanted.find((name) => !usable(name));
  if (unusable)
    throw new MlrunError(
      'COLUMN_NOT_FOUND',
      `${unusable} needs class probabilities in ${quote(columns.probabilityCol ?? 'probability')}, which the model does not give.`,
    );

  const [rowCount, allWeight] = [total(counts.map(total)), total(weights.map(total))];
  const labelled = rows.frame.filter(col('actual').isNotNull());
  const result: Metrics = { accuracy: total(weights.map((row, index) => row[index]!)) / allWeight };
  for (const [index, name] of labels.entries()) {
    const weight = binary ? Number(name === positive) : total(weights[index]!) / allWeight;
    if (weight === 0) continue;
    const ranked =
      wanted.some((metric) => metric.startsWith('au')) &&
      (await rankingAreas(labelled, rows.probabilityOf(name, positive), col('actual').equalTo(name)));
    for (const [metric, value] of Object.entries({ ...countMetrics(matrix, index), ...ranked }))
      result[metric] = (result[metric] ?? 0) + weight * value;
  }
  if (wanted.includes('logLoss')) {
    const loss = rowLoss(rows, labels, positive);
    const { mean, given } = await statistics(labelled, { mean: weightedMean(loss, col('weight')), given: count(loss) });
    result.logLoss = given === rowCount ? mean : NaN;
  }
  await scored.session.backend.uncache(rows.frame.plan);
  return Object.fromEntries(wanted.map((name) => [name, result[name]!]));
}
