// Intervals of auroc and auprc.
import { total } from '../total.js';
import { scoreInterval, type Interval } from './interval.js';

/** Rows that follow each other by falling score: the weight of those in the class and out of it, and its squares. */
export interface Stretch {
  readonly positives: number;
  readonly negatives: number;
  readonly positiveSquares: number;
  readonly negativeSquares: number;
}

export type Area = 'auroc' | 'auprc';

/** The influence on an area of a row in the class, and of one out of it, for each stretch. */
type Influences = (stretches: readonly Stretch[], positives: number, negatives: number) => Influence;

interface Influence {
  readonly area: number;
  readonly ofPositive: readonly number[];
  readonly ofNegative: readonly number[];
}

function runningTotals(values: readonly number[]): number[] {
  let sum = 0;
  return values.map((value) => (sum += value));
}

/** DeLong's: a row's influence is the share of the other side that it is ranked rightly against. */
const aurocInfluences: Influences = (stretches, positives, negatives) => {
  const above = (side: 'positives' | 'negatives'): number[] =>
    runningTotals(stretches.map((stretch) => stretch[side])).map((sum, at) => sum - stretches[at]![side] / 2);
  const beaten = above('negatives').map((weight) => 1 - weight / negatives);
  const area = total(stretches.map((stretch, at) => stretch.positives * beaten[at]!)) / positives;
  return {
    area,
    ofPositive: beaten.map((share) => (share - area) / positives),
    ofNegative: above('positives').map((weight) => (weight / positives - area) / negatives),
  };
};

/** A row changes the precision at every positive row from its own place down. */
const auprcInfluences: Influences = (stretches, positives) => {
  const tp = runningTotals(stretches.map((stretch) => stretch.positives));
  const fp = runningTotals(stretches.map((stretch) => stretch.negatives));
  const precision = tp.map((hits, at) => hits / (hits + fp[at]!));
  const area = total(stretches.map((stretch, at) => stretch.positives * precision[at]!)) / positives;
  const below = (counts: number[]): number[] =>
    runningTotals(
      stretches.map((stretch, at) => (stretch.positives * counts[at]!) / (tp[at]! + fp[at]!) ** 2).reverse(),
    ).reverse();
  return {
    area,
    ofPositive: below(fp).map((gain, at) => (precision[at]! - area + gain) / positives),
    ofNegative: below(tp).map((loss) => -loss / positives),
  };
};

/** The variance that an area usually has, with so many rows in the class and out of it. */
type UsualVariance = (area: number, positives: number, negatives: number) => number;

/** Hanley and McNeil's, made symmetric as Newcombe did. */
const aurocVariance: UsualVariance = (area, positives, negatives) =>
  ((area * (1 - area)) / (positives * negatives)) *
  (1 + ((positives + negatives) / 2 - 1) * ((1 - area) / (2 - area) + area / (1 + area)));

/** A mean of precisions varies less than a share of hits, since they lie between 0 and 1. The factor is by simulation. */
const auprcVariance: UsualVariance = (area, positives) => (0.7 * area * (1 - area)) / positives;

const METHODS: Record<Area, [Influences, UsualVariance]> = {
  auroc: [aurocInfluences, aurocVariance],
  auprc: [auprcInfluences, auprcVariance],
};

/** The usual variance counts as much as the observed one does with this many rows on the wrong side. */
const PRIOR_ROWS = 1.5;

function classVariances(name: Area, stretches: readonly Stretch[]) {
  const [influences, usual] = METHODS[name];
  const sum = (key: keyof Stretch): number => total(stretches.map((stretch) => stretch[key]));
  const [positives, negatives] = [sum('positives'), sum('negatives')];
  const { area, ofPositive, ofNegative } = influences(stretches, positives, negatives);
  const rows = [positives ** 2 / sum('positiveSquares'), negatives ** 2 / sum('negativeSquares')] as const;
  return {
    area,
    weight: positives,
    squares: sum('positiveSquares'),
    rows: Math.min(...rows),
    usualAt: (truth: number) => usual(truth, ...rows),
    fromPositives: total(stretches.map((stretch, at) => stretch.positiveSquares * ofPositive[at]! ** 2)),
    fromNegatives: total(stretches.map((stretch, at) => stretch.negativeSquares * ofNegative[at]! ** 2)),
  };
}

/**
 * A score interval of one class's area, or of several classes' areas weighted by their rows. The variance has the
 * usual shape, and the observed size as far as there are rows to tell it.
 */
export function areaInterval(name: Area, value: number, rankings: readonly (readonly Stretch[])[]): Interval {
  const classes = rankings.map((stretches) => classVariances(name, stretches));
  const whole = total(classes.map(({ weight }) => weight));
  const combined = (variance: (one: (typeof classes)[number]) => number): number =>
    total(classes.map((one) => (one.weight / whole) ** 2 * variance(one)));
  const [inside, outside] = [combined((one) => one.fromPositives), combined((one) => one.fromNegatives)];
  // With several classes, a row that is ranked too low for its own is ranked too high for another.
  const shared = classes.length > 1 ? 2 * Math.sqrt(inside * outside) : 0;
  const ofShares = total(classes.map(({ area, squares }) => (squares * (area - value) ** 2) / whole ** 2));
  const observed = inside + outside + shared + (classes.length > 1 ? ofShares : 0);

  const usualAt = (truth: number): number => combined((one) => one.usualAt(truth));
  const evidence = total(classes.map(({ rows }) => rows)) * Math.min(value, 1 - value);
  const ratio = evidence > 0 ? observed / usualAt(value) : 1;
  const scale = (evidence * ratio + PRIOR_ROWS) / (evidence + PRIOR_ROWS);
  return scoreInterval(value, (truth) => scale * usualAt(truth));
}
