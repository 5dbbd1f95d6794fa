import { formatMetric } from '../core/format.js';
import { listNames, plural, quote } from '../core/wording.js';
import { col } from '../frame/column.js';
import type { DataFrame } from '../frame/data-frame.js';
import { abs, count, floor, log2, max, min } from '../frame/functions/index.js';
import { total } from './metrics/total.js';
import { numericInput } from './stage-columns.js';

/** Fewer rows than this do not show what is usual. */
const MIN_USUAL_ROWS = 20;
const MAX_OUTLIER_BANDS = 4;
/** More rows than this, of differing values, are a population of their own. */
const MAX_OUTLIER_SHARE = 0.02;
/** Runs of nines, and the limits of integer types. */
const SENTINEL = /^(9{2,}(\.9+)?|3276[78]|65535|214748364[78]|4294967295)$/;

/** The labels that share a sign and a power of two. */
export type Band = { readonly rows: number; readonly low: number; readonly high: number };

const rowsIn = (bands: readonly Band[]): number => total(bands.map(({ rows }) => rows));

/** The whole range over that of the middle nine tenths: near 1 for a light tail. Zeros would hide the middle. */
function tailLength(usual: readonly Band[]): number {
  const bands = usual.filter(({ low }) => low !== 0);
  const at = (share: number): Band => {
    let left = share * rowsIn(bands);
    return bands.find(({ rows }) => (left -= rows) <= 0)!;
  };
  return (usual.at(-1)!.high - usual[0]!.low) / (at(0.95).high - at(0.05).low);
}

/** Goes by the gap to the other labels. The longer their own tail, the wider it must be. */
function isOutlier({ rows, low, high }: Band, usual: readonly Band[]): boolean {
  const [least, most] = [usual[0]!.low, usual.at(-1)!.high];
  if (least === most) return false;
  const gap = Math.max(low - most, least - high) / (most - least);
  if (low !== high && rows > Math.max(2, MAX_OUTLIER_SHARE * rowsIn(usual))) return false;
  if (low === high && SENTINEL.test(String(Math.abs(low))) && (gap > 3 || (low < 0 && least >= 0))) return true;
  if (low === -1 && high === -1 && least > 1) return true;
  return gap > Math.min(1000, 30 * tailLength(usual));
}

/** The most bands, from either end of these sorted ones, that are each far from all that remain. */
export function splitOutliers(bands: readonly Band[]): { outliers: Band[]; usual: readonly Band[] } {
  let best = { outliers: [] as Band[], usual: bands };
  for (let below = 0; below <= MAX_OUTLIER_BANDS; below++) {
    for (let above = 0; above <= MAX_OUTLIER_BANDS && below + above < bands.length; above++) {
      const end = bands.length - above;
      const [usual, outliers] = [bands.slice(below, end), [...bands.slice(0, below), ...bands.slice(end)]];
      if (outliers.length <= best.outliers.length || rowsIn(usual) < Math.max(MIN_USUAL_ROWS, rowsIn(outliers)))
        continue;
      if (outliers.every((band) => isOutlier(band, usual))) best = { outliers, usual };
    }
  }
  return best;
}

/** A warning of numbers in the label that look like mistakes, or like codes for "missing". It takes one pass. */
export async function labelOutlierWarnings(frame: DataFrame, labelCol: string): Promise<string[]> {
  const label = col('label');
  const bands = (await frame
    .select(numericInput(frame, labelCol).alias('label'))
    .filter(abs(label).lt(Infinity))
    .groupBy(floor(log2(abs(label))).alias('power'), label.lt(0).alias('negative'))
    .agg(count().alias('rows'), min(label).alias('low'), max(label).alias('high'))
    .cells()) as [unknown, unknown, number, number, number][];
  const { outliers, usual } = splitOutliers(
    bands.map(([, , rows, low, high]) => ({ rows, low, high })).sort((a, b) => a.low - b.low),
  );
  if (outliers.length === 0) return [];
  const found = outliers.map(
    ({ rows, low, high }) => `${low === high ? low : `from ${low} to ${high}`} in ${plural(rows, 'row')}`,
  );
  return [
    `The label ${quote(labelCol)} is ${listNames(found)}, while its other values run from ${formatMetric(usual[0]!.low)} to ${formatMetric(usual.at(-1)!.high)}. That can distort the model and its metrics. If it is a mistake, correct it; if it means "missing", list it under nullValues in the dataset's options.`,
  ];
}
