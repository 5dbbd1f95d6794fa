/** Numbers with spaces between them. Records are indented JSON, in which an array takes a line for each number. */
export type PackedCounts = string;

/** A sum of weights keeps the digits that a chart can show. */
export const packCounts = (counts: readonly number[]): PackedCounts =>
  counts.map((count) => (Number.isInteger(count) ? count : Number(count.toPrecision(6)))).join(' ');
export const unpackCounts = (packed: PackedCounts): number[] => (packed === '' ? [] : packed.split(' ').map(Number));

/** Bins of equal width. Bin `i` holds the values whose `floor(value / width)` is `first + i`. */
export interface Bins {
  readonly first: number;
  readonly width: number;
  readonly count: number;
}

export interface RegressionCharts {
  readonly label: string;
  /** Both axes have the same bins. A line for each bin of the label counts the predictions, less any closing zeros. */
  readonly predictedAgainstActual: Bins & { readonly rows: readonly PackedCounts[] };
  /** Of label − prediction. */
  readonly residuals: Bins & { readonly rows: PackedCounts };
  /** Labelled rows that neither chart shows: their residual is far beyond the rest, or is no finite number. */
  readonly outliers: number;
}

/** One class against the rest. The counts, or sums of weights, are points of the exact curve, after (0, 0) and up to the totals. */
export interface RocCurve {
  readonly positive: string;
  /** Under the whole curve, not only these points. */
  readonly area: number;
  readonly falsePositives: PackedCounts;
  readonly truePositives: PackedCounts;
}

/** Groups of test rows by rising probability: its mean in each, and the share of the group for which it came true. */
export interface Calibration {
  /** Unset among more than two classes, where the probability is that of each row's predicted class. */
  readonly positive?: string;
  readonly predicted: readonly number[];
  readonly observed: readonly number[];
}

/** Of the rows whose probability, as in `Calibration`, is at least `threshold`. */
export interface ThresholdRow {
  readonly threshold: number;
  /** Of all test rows. */
  readonly share: number;
  readonly precision: number;
  /** For a positive class. */
  readonly recall?: number;
}

/** What a report draws of the test rows. Its size does not grow with their number. */
export interface Charts {
  readonly regression?: RegressionCharts;
  readonly roc?: readonly RocCurve[];
  readonly calibration?: Calibration;
  readonly thresholds?: readonly ThresholdRow[];
}
