/** The 95% confidence interval of a metric. */
export type Interval = readonly [low: number, high: number];

/** By metric. One that the rows do not define has none. */
export type Intervals = Record<string, Interval>;

/** The 97.5th percentile of the normal distribution. */
export const Z = 1.959963984540054;

/** The same of Student's t, by its series in 1 / `degrees`. Within 1% from two degrees of freedom on. */
export const studentT = (degrees: number): number =>
  Z + [2.37227, 2.8225, 2.55585, 1.58953].reduceRight((rest, term) => (term + rest) / degrees, 0);

/**
 * For a metric from 0 to 1: every true value that `value` is within 1.96 standard errors of. The variance is that at
 * the true value, as in Wilson's interval, so a perfect score on a few rows still leaves room below it.
 */
export function scoreInterval(value: number, varianceAt: (truth: number) => number): Interval {
  if (Number.isNaN(varianceAt(value))) return [NaN, NaN];
  const towards = (end: number): number => {
    let [inside, outside] = [value, end];
    for (let step = 0; step < 50; step++) {
      const middle = (inside + outside) / 2;
      if ((middle - value) ** 2 <= Z ** 2 * varianceAt(middle)) inside = middle;
      else outside = middle;
    }
    return outside;
  };
  return [towards(0), towards(1)];
}

/**
 * Keeps the finite intervals, each to six digits of its width. The last digits of a sum depend on the order of the
 * rows, and an interval must not.
 */
export function roundedIntervals(intervals: Readonly<Record<string, Interval | undefined>>): Intervals {
  const entries = Object.entries(intervals).flatMap(([name, interval]): [string, Interval][] => {
    if (!interval?.every(Number.isFinite)) return [];
    const [low, high] = interval;
    const round = (end: number): number => {
      const digits = high > low ? 6 + Math.ceil(Math.log10(Math.abs(end) / (high - low))) : 15;
      return Number(end.toPrecision(Math.min(15, Math.max(6, digits))));
    };
    return [[name, [round(low), round(high)]]];
  });
  return Object.fromEntries(entries);
}
