// Intervals of the metrics that are one sum of losses over another sum: MAE, MAPE, MASE, RMSE², 1 − R2 and logLoss.
import { studentT, Z, type Interval } from './interval.js';

/**
 * For a ratio Σa / Σb, a row's influence on its logarithm is a / Σa − b / Σb. These are the sums of the influences'
 * second, third and fourth powers.
 */
export interface Influences {
  readonly rows: number;
  readonly squares: number;
  readonly cubes: number;
  readonly fourths: number;
}

/** A sample that falls short of the truth has missed part of the tail, and so shows too little of the skewness. */
const SKEW_MARGIN = 2;
/** In standard errors. Where one row is most of the sum, the logarithm would put an end absurdly far. */
const MAX_ERRORS = 20;

/**
 * A t interval of the logarithm. Where a few rows make up most of the variance, it has few degrees of freedom
 * (Satterthwaite), and it reaches further on the side of the long tail (the Edgeworth term of a studentised mean).
 */
export function ratioInterval(value: number, { rows, squares, cubes, fourths }: Influences): Interval | undefined {
  if (rows < 2) return undefined;
  // Below this, the influences are rounding errors.
  if (value === 0 || squares < 1e-24) return [value, value];
  const error = Math.sqrt((squares * rows) / (rows - 1));
  const t = studentT(Math.min(rows - 1, 2 / Math.max(0, fourths / squares ** 2 - 1 / rows)));
  const skew = (SKEW_MARGIN * (cubes / squares ** 1.5) * (2 * Z ** 2 + 1)) / 6;
  const factor = (tail: number): number => Math.min(Math.exp(error * (t + Math.max(0, tail))), 1 + MAX_ERRORS * error);
  return [value / factor(-skew), value * factor(skew)];
}

/**
 * Confident mistakes make up much of a log loss, and a small test set may hold none. So the upper end allows at least
 * for one or two more rows whose class had a probability of one in as many as there are rows.
 */
export function logLossInterval(value: number, influences: Influences, effectiveRows: number): Interval | undefined {
  const interval = ratioInterval(value, influences);
  if (!interval) return undefined;
  const unseen = Math.log(effectiveRows) / effectiveRows;
  // A loss grows only as a logarithm, so a large one is no freak, and the lower end needs no allowance for it.
  const low = value * Math.exp(-studentT(influences.rows - 1) * Math.sqrt(influences.squares));
  return [low, Math.max(interval[1], value + Z * unseen)];
}
