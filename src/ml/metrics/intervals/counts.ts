// Intervals of the metrics that a confusion matrix gives.
import { total } from '../total.js';
import { scoreInterval, type Interval } from './interval.js';

type Cells = readonly (readonly number[])[];

/** By actual and then predicted class: the sum of the rows' weights, and of their squares. */
export interface CellWeights {
  readonly weights: Cells;
  readonly squares: Cells;
}

/** Of some rows. Without weights, both are their number. */
interface Mass {
  readonly weight: number;
  readonly squares: number;
}

function massOf({ weights, squares }: CellWeights, has: (actual: number, predicted: number) => boolean): Mass {
  const sum = (cells: Cells): number =>
    total(cells.map((row, actual) => total(row.filter((_, predicted) => has(actual, predicted)))));
  return { weight: sum(weights), squares: sum(squares) };
}

/** The variance of the share of hits. Without weights it is the binomial one, which gives Wilson's interval. */
function shareVariance(hits: Mass, misses: Mass): (share: number) => number {
  const weight = hits.weight + misses.weight;
  const usual = (hits.squares + misses.squares) / weight;
  // A side with few rows says little of how heavy its rows are, so it is given one of the usual weight.
  const [hit, miss] = [hits, misses].map((side) =>
    side.weight > 0 ? (side.weight + usual) / (side.weight ** 2 / side.squares + 1) : usual,
  );
  return (share) => (share * (1 - share) * (hit! * (1 - share) + miss! * share)) / weight;
}

function shareInterval(hits: Mass, misses: Mass): Interval {
  const weight = hits.weight + misses.weight;
  return weight > 0 ? scoreInterval(hits.weight / weight, shareVariance(hits, misses)) : [0, 1];
}

const rightAndWrong = (cells: CellWeights): [Mass, Mass] => [
  massOf(cells, (actual, predicted) => actual === predicted),
  massOf(cells, (actual, predicted) => actual !== predicted),
];

export type CountIntervals = Record<'accuracy' | 'precision' | 'recall' | 'f1', Interval>;

/** Of the class at `positive`. Each is a share of some rows, and f1 rises with one: the hits among hits and mistakes. */
export function binaryIntervals(cells: CellWeights, positive: number): CountIntervals {
  const hits = massOf(cells, (actual, predicted) => actual === positive && predicted === positive);
  const against = (counts: (isActual: boolean) => boolean): Interval =>
    shareInterval(
      hits,
      massOf(cells, (a, p) => (a === positive) !== (p === positive) && counts(a === positive)),
    );
  const [low, high] = against(() => true);
  return {
    accuracy: shareInterval(...rightAndWrong(cells)),
    precision: against((isActual) => !isActual),
    recall: against((isActual) => isActual),
    f1: [(2 * low) / (1 + low), (2 * high) / (1 + high)],
  };
}

/** A class's metric times its weight, and how that changes with the weight of its hits, its rows and its predictions. */
type Term = (hits: number, actual: number, predicted: number) => readonly [number, number, number, number];

const precisionTerm: Term = (hits, actual, predicted) =>
  predicted === 0
    ? [0, 0, 0, 0]
    : [(actual * hits) / predicted, actual / predicted, hits / predicted, (-actual * hits) / predicted ** 2];

const f1Term: Term = (hits, actual, predicted) => {
  const both = actual + predicted;
  if (both === 0) return [0, 0, 0, 0];
  const slope = (2 * hits) / both ** 2;
  return [(2 * actual * hits) / both, (2 * actual) / both, slope * predicted, -slope * actual];
};

/** The variance by the delta method sets the size, and that of accuracy says how it changes towards 0 and 1. */
function averageInterval(cells: CellWeights, term: Term): Interval {
  const { weights, squares } = cells;
  const whole = total(weights.map(total));
  const terms = weights.map((row, index) =>
    term(row[index]!, total(row), total(weights.map((other) => other[index]!))),
  );
  const value = total(terms.map(([part]) => part)) / whole;
  const influence = (actual: number, predicted: number): number =>
    ((actual === predicted ? terms[actual]![1] : 0) + terms[actual]![2] + terms[predicted]![3] - value) / whole;
  const variance = total(squares.map((row, a) => total(row.map((square, p) => square * influence(a, p) ** 2))));
  const varianceAt = shareVariance(...rightAndWrong(cells));
  const oneRow = (total(squares.map(total)) / whole ** 2) ** 2;
  const scale = (variance + oneRow) / (varianceAt(value) + oneRow);
  return scoreInterval(value, (truth) => scale * varianceAt(truth));
}

/** Of each class's metric, weighted by its rows. For recall, that is the accuracy. */
export function multiclassIntervals(cells: CellWeights): CountIntervals {
  const accuracy = shareInterval(...rightAndWrong(cells));
  return {
    accuracy,
    precision: averageInterval(cells, precisionTerm),
    recall: accuracy,
    f1: averageInterval(cells, f1Term),
  };
}
