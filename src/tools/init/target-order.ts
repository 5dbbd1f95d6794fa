// Whether whole numbers are amounts or mere names of classes. Rows rated 5 are more like those rated 6 than those
// rated 9, while a written 5 is no more like a 6 than like a 9.
import { total } from '../../ml/metrics/total.js';
import { ranks, rowsByKey, type Numbers, type Sample } from './sample.js';
import { wordsIn } from './text-shapes.js';

const MIN_CLASS_ROWS = 3;
const MIN_KEY_ROWS = 10;

export interface TargetOrder {
  /**
   * How far the features of neighbouring values lie apart, as a share of how far those of other values do: near 1 for
   * classes. Undefined where no feature differs among the values.
   */
  readonly neighbourDistance?: number;
  /** Whether the counts of the values rise to one peak and fall, as those of ratings and counts do. */
  readonly isPeaked: boolean;
}

/** What is measured of each row: a number's rank and how extreme it is, and whether a category or a word is there. */
function* measures({ rows, numbers, texts }: Sample, features: readonly string[]): Generator<Numbers> {
  for (const name of features) {
    const [values, cells] = [numbers.get(name), texts.get(name)!];
    if (values) {
      const rank = ranks(values).map((value) => (Number.isNaN(value) ? 0.5 : value));
      yield rank;
      if (new Set(rank).size > 2) yield rank.map((value) => Math.abs(value - 0.5));
      continue;
    }
    const isCategory = new Set(cells).size <= rows / MIN_KEY_ROWS;
    const keysOf = (text: string | null) => (isCategory || text === null ? [text] : wordsIn(text));
    for (const members of rowsByKey(rows, (row) => keysOf(cells[row]!)).values()) {
      if (members.length < MIN_KEY_ROWS) continue;
      const present = new Float64Array(rows);
      for (const row of members) present[row] = 1;
      yield present;
    }
  }
}

function hasOnePeak(counts: readonly number[]): boolean {
  const peak = counts.indexOf(Math.max(...counts));
  const isLevelOrAbove = (a: number, b: number): boolean => a >= b - 2 * Math.sqrt(a + b);
  const falls = counts.every((count, at) => at === peak || isLevelOrAbove(counts[at + Math.sign(peak - at)]!, count));
  return falls && counts[peak]! >= 4 * Math.min(...counts);
}

export function targetOrder(sample: Sample, target: string, features: readonly string[]): TargetOrder {
  const labels = sample.numbers.get(target)!;
  const byValue = [...rowsByKey(sample.rows, (row) => [labels[row]!])]
    .sort(([a], [b]) => a - b)
    .map(([, rows]) => rows);
  const isPeaked = hasOnePeak(byValue.map(({ length }) => length));
  const classes = byValue.filter(({ length }) => length >= MIN_CLASS_ROWS);
  const sizes = classes.map(({ length }) => length);
  const [rows, freedom] = [total(sizes), classes.length - 1];
  if (freedom < 2) return { isPeaked };

  const [near, far] = [0, 1].map(() => ({ distance: 0, weight: 0 })) as [Sum, Sum];
  for (const values of measures(sample, features)) {
    const means = classes.map((members) => members.reduce((sum, row) => sum + values[row]!, 0) / members.length);
    const mean = total(means.map((value, at) => value * sizes[at]!)) / rows;
    const spread = (members: readonly number[]) => members.reduce((sum, row) => sum + (values[row]! - mean) ** 2, 0);
    const all = total(classes.map(spread));
    const between = total(means.map((value, at) => (value - mean) ** 2 * sizes[at]!));
    // Unrelated to the target, this is chi-squared, and passes about once in a thousand times.
    if (!(all > 1e-9 && (rows * between) / all > freedom + 3 * Math.sqrt(2 * freedom) + 5)) continue;
    const noise = (all - between) / all;
    for (let a = 0; a < classes.length; a++) {
      for (let b = 0; b < a; b++) {
        const [sum, weight] = [a === b + 1 ? near : far, 1 / (1 / sizes[a]! + 1 / sizes[b]!)];
        sum.distance += (weight * (means[a]! - means[b]!) ** 2 * rows) / all - noise;
        sum.weight += weight;
      }
    }
  }
  if (!(far.distance > 0)) return { isPeaked };
  return { isPeaked, neighbourDistance: near.distance / near.weight / (far.distance / far.weight) };
}

interface Sum {
  distance: number;
  weight: number;
}
