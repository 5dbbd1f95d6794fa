// Gathers from the test rows the statistics that each metric's interval needs. No row leaves the backend.
import { col } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { abs } from '../../frame/functions/index.js';
import { statistics } from '../statistics.js';
import { rowLoss, scoredClass, type WeightedMatrix } from './classification.js';
import type { ClassifiedRows } from './classified-rows.js';
import {
  areaInterval,
  binaryIntervals,
  logLossInterval,
  multiclassIntervals,
  ratioInterval,
  roundedIntervals,
  type Influences,
  type Interval,
  type Intervals,
} from './intervals/index.js';
import { REGRESSION_METRICS, type Metrics, type RegressionMetric } from './metric-names.js';
import type { RankedStretch } from './ranking.js';
import { ratioInfluences, type Ratio } from './ratio-influences.js';
import { regressionRows, type RegressionColumns } from './regression.js';
import { total } from './total.js';
import { weightedMean } from './weights.js';

/** What a built-in evaluator measured. */
export interface Measured {
  readonly metrics: Metrics;
  /** As in `ClassificationRequest`. */
  readonly binary?: boolean;
}

function regressionInterval(name: RegressionMetric, value: number, influences: Influences): Interval | undefined {
  const ratio = ratioInterval(name === 'RMSE' ? value ** 2 : name === 'R2' ? 1 - value : value, influences);
  if (!ratio) return undefined;
  const [low, high] = ratio;
  return name === 'RMSE' ? [Math.sqrt(low), Math.sqrt(high)] : name === 'R2' ? [1 - high, 1 - low] : ratio;
}

export async function regressionIntervals(
  counted: DataFrame,
  columns: RegressionColumns,
  { metrics }: Measured,
): Promise<Intervals> {
  const names = REGRESSION_METRICS.filter((name) => Number.isFinite(metrics[name]));
  if (names.length === 0) return {};
  const rows = regressionRows(counted, columns, names);
  const label = col('label');
  const { mean } = names.includes('R2')
    ? await statistics(rows, { mean: weightedMean(label, col('weight')) })
    : { mean: 0 };
  const error = abs(label.minus(col('prediction')));
  const ratios: Record<RegressionMetric, Ratio> = {
    MAPE: { above: error.divide(abs(label)) },
    MAE: { above: error },
    RMSE: { above: error.multiply(error) },
    R2: { above: error.multiply(error), below: label.minus(mean).multiply(label.minus(mean)) },
    MASE: { above: error, below: abs(label.minus(col('scaling'))) },
  };
  const influences = await ratioInfluences(
    rows,
    names.map((name) => ratios[name]),
  );
  const entries = names.map((name, at) => [name, regressionInterval(name, metrics[name]!, influences[at]!)] as const);
  return roundedIntervals(Object.fromEntries(entries));
}

export interface ClassifiedTest {
  readonly rows: ClassifiedRows;
  readonly matrix: WeightedMatrix;
  readonly positiveLabel: string | undefined;
  /** One class against the rest. */
  readonly rankingOf: (name: string) => Promise<readonly RankedStretch[]>;
}

export async function classificationIntervals(
  { rows, matrix, positiveLabel, rankingOf }: ClassifiedTest,
  { metrics, binary }: Measured,
): Promise<Intervals> {
  const { labels, weights, squares } = matrix;
  const positive = scoredClass(rows, labels, positiveLabel, binary);
  const isDefined = (name: string): boolean => Number.isFinite(metrics[name]);
  const all: Record<string, Interval | undefined> =
    positive === undefined ? multiclassIntervals(matrix) : binaryIntervals(matrix, labels.indexOf(positive));

  for (const area of (['auroc', 'auprc'] as const).filter(isDefined)) {
    const rankings = [];
    for (const name of positive === undefined ? labels.filter((_, at) => total(weights[at]!) > 0) : [positive])
      rankings.push(await rankingOf(name));
    all[area] = areaInterval(area, metrics[area]!, rankings);
  }
  if (isDefined('logLoss')) {
    const [influences] = await ratioInfluences(rows.frame, [{ above: rowLoss(rows, labels, positive) }]);
    const effectiveRows = total(weights.map(total)) ** 2 / total(squares.map(total));
    all.logLoss = logLossInterval(metrics.logLoss!, influences!, effectiveRows);
  }
  return roundedIntervals(
    Object.fromEntries(
      Object.keys(metrics)
        .filter(isDefined)
        .map((name) => [name, all[name]]),
    ),
  );
}
