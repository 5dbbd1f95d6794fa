import { MlrunError } from '../../core/errors.js';
import { listNames, quote } from '../../core/wording.js';
import { col } from '../../frame/column.js';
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
}

type Cell<Class> = [actual: Class, predicted: Class, rows: number, weight: number];

export async function confusionMatrix(
  { frame, classes }: ClassifiedRows,
  columns: ClassificationColumns,
): Promise<WeightedMatrix> {
  const cells = (await frame
    .groupBy('actual', 'predicted')
    .agg(count(), sum('weight'))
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
  const [counts, weights] = [zeros(), zeros()];
  for (const [actual, predicted, rows, weight] of evaluated) {
    const [row, column] = [labels.indexOf(actual), labels.indexOf(predicted)];
    counts[row]![column] = rows;
    weights[row]![column] = weight;
  }
  return { labels, counts, weights };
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

export async function classificationMetrics(
  scored: DataFrame,
  columns: ClassificationColumns,
  request: ClassificationRequest,
): Promise<Metrics> {
  const rows = classifiedRows(await countedRows(scored, columns.weightCol), columns);
  const matrix = await confusionMatrix(rows, columns);
  const { labels, counts, weights } = matrix;
  const modelClasses = rows.classes ? sortClasses(rows.classes) : labels;
  const binary = request.binary ?? modelClasses.length <= 2;
  if (binary && modelClasses.length > 2) {
    throw new MlrunError(
      'RECIPE_INVALID',
      `BinaryClassificationEvaluator needs two classes, but there are ${listNames(modelClasses)}. Use MulticlassClassificationEvaluator.`,
    );
  }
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

  const positive = binary ? positiveClass(modelClasses, columns.positiveLabel) : undefined;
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
    let ofActual = when(col('actual').equalTo(labels[0]!), rows.probabilityOf(labels[0]!, positive));
    for (const name of labels.slice(1))
      ofActual = ofActual.when(col('actual').equalTo(name), rows.probabilityOf(name, positive));
    const { loss, given } = await statistics(labelled, {
      loss: weightedMean(log(greatest(ofActual, LEAST_PROBABILITY)), col('weight')),
      given: count(ofActual),
    });
    result.logLoss = given === rowCount ? 0 - loss : NaN;
  }
  await scored.session.backend.uncache(rows.frame.plan);
  return Object.fromEntries(wanted.map((name) => [name, result[name]!]));
}
