// Leaks that take several columns: the target is a weighted sum of them or, in logarithms, a product or a ratio.
import { addScaled, dot } from '../../ml/linear/algebra.js';
import { fixedRandom, type Numbers } from './sample.js';

const MIN_ROWS = 30;
const MAX_ROWS = 600;
/** Every combination is found among this many columns. Each step reads all columns, so more would not be linear. */
const MAX_TERMS = 64;
const ROWS_PER_TERM = 4;
/** The share of the target's variance that rounding may leave. */
const TOLERANCE = 1e-4;
/** Real tables have a few rows that do not add up. */
const STRAY_SHARE = 0.02;
const MAX_LEAKS = 3;

export interface CombinedLeak {
  readonly columns: readonly string[];
  /** A sum may have differences and weights, and a product ratios and powers. */
  readonly kind: 'sum' | 'product';
}

/** Less its mean, with a length of 1; or all zeros. */
function standardized(values: Numbers): Numbers {
  const size = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1;
  const mean = values.reduce((sum, value) => sum + value / size, 0) / values.length;
  const centred = values.map((value) => value / size - mean);
  const length = Math.sqrt(dot(centred, centred));
  return centred.map((value) => (length > 1e-12 ? value / length : 0));
}

/** Forward selection by least squares, starting with the columns `first`. It stops once nothing is left to explain. */
function select(target: Numbers, columns: readonly Numbers[], first: readonly number[] = []) {
  const [residual, rest] = [standardized(target), columns.map(standardized)];
  const chosen: number[] = [];
  if (dot(residual, residual) === 0) return { chosen, residual, left: 1 };
  const most = Math.min(MAX_TERMS, target.length / ROWS_PER_TERM, columns.length);
  while (chosen.length < most && dot(residual, residual) > TOLERANCE / 1e4) {
    const gains = rest.map((column) => {
      const squares = dot(column, column);
      return squares > 1e-16 ? dot(column, residual) ** 2 / squares : -1;
    });
    const best = first[chosen.length] ?? gains.reduce((top, gain, at) => (gain > gains[top]! ? at : top), 0);
    if (gains[best]! < 0) break;
    chosen.push(best);
    const length = Math.sqrt(dot(rest[best]!, rest[best]!));
    const direction = rest[best]!.map((value) => value / length);
    for (const column of [residual, ...rest]) addScaled(column, -dot(column, direction), direction);
  }
  return { chosen, residual, left: dot(residual, residual) };
}

/**
 * The two columns whose sum or difference is nearest the target. Alone, neither end of a difference need follow it, so
 * selection would miss them among many. A random projection makes each column one number, and sorting finds the partner.
 */
function likeliestPair(target: Numbers, columns: readonly Numbers[]): number[] {
  const random = fixedRandom();
  const weights = target.map(() => random() - 0.5);
  const [goal, marks] = [dot(target, weights), columns.map((column) => dot(column, weights))];
  const order = [...marks.keys()].sort((a, b) => marks[a]! - marks[b]!);
  let best = { pair: [] as number[], error: Infinity };
  for (const [a, mark] of marks.entries()) {
    for (const sign of [1, -1]) {
      let [low, high] = [0, order.length];
      while (low < high) {
        const middle = (low + high) >>> 1;
        if (marks[order[middle]!]! < sign * (goal - mark)) low = middle + 1;
        else high = middle;
      }
      for (const b of order.slice(Math.max(0, low - 2), low + 2)) {
        const [one, other] = [columns[a]!, columns[b]!];
        let error = 0;
        for (let row = 0; row < target.length && error < best.error; row++)
          error += (target[row]! - one[row]! - sign * other[row]!) ** 2;
        if (a !== b && error < best.error) best = { pair: [a, b], error };
      }
    }
  }
  return best.pair;
}

const pick = (values: Numbers, rows: readonly number[]): Numbers => new Float64Array(rows.map((row) => values[row]!));

/** The positions of columns that give the target exactly, none of which can be spared. */
function exactCombination(target: Numbers, columns: readonly Numbers[], mayDropRows = true): number[] | undefined {
  const { chosen, residual, left } = select(target, columns, likeliestPair(target, columns));
  if (left > TOLERANCE) {
    const rows = [...target.keys()].sort((a, b) => Math.abs(residual[a]!) - Math.abs(residual[b]!));
    const kept = rows.slice(0, Math.ceil((1 - STRAY_SHARE) * rows.length));
    const restOfError = dot(pick(residual, kept), pick(residual, kept));
    if (!mayDropRows || restOfError > left / 2) return undefined;
    const keptColumns = columns.map((column) => pick(column, kept));
    return exactCombination(pick(target, kept), keptColumns, false);
  }
  const suffice = (some: readonly number[]): boolean =>
    select(
      target,
      some.map((at) => columns[at]!),
    ).left <= TOLERANCE;
  let needed = chosen.slice(0, 1 + chosen.findIndex((_, at) => suffice(chosen.slice(0, at + 1))));
  for (const spare of needed) {
    const others = needed.filter((at) => at !== spare);
    if (suffice(others)) needed = others;
  }
  return needed.sort((a, b) => a - b);
}

function findOfKind(kind: CombinedLeak['kind'], target: Numbers, features: ReadonlyMap<string, Numbers>) {
  const scale = (value: number): number => (kind === 'sum' ? value : value === 0 ? NaN : Math.log(Math.abs(value)));
  const labels = target.map(scale);
  const labelled = [...labels.keys()].filter((row) => !Number.isNaN(labels[row]));
  const [names, columns] = [[...features.keys()], [...features.values()].map((values) => values.map(scale))];
  // A blank counts as 0, so the rows with the fewest come first. Ties are broken at random, as a table may be sorted.
  const random = fixedRandom();
  const blanks = labels.map(random);
  for (const column of columns) for (const row of labelled) if (Number.isNaN(column[row])) blanks[row]!++;
  const rows = labelled.sort((a, b) => blanks[a]! - blanks[b]!).slice(0, MAX_ROWS);
  const [goal, known] = [pick(labels, rows), columns.map((column) => pick(column, rows).map((value) => value || 0))];
  if (rows.length < MIN_ROWS) return undefined;
  const found = exactCombination(goal, known);
  return found && found.length > 1 ? { columns: found.map((at) => names[at]!), kind } : undefined;
}

/** Sets of features, with no column in common, that each give the target exactly. */
export function findCombinedLeaks(target: Numbers, features: ReadonlyMap<string, Numbers>): CombinedLeak[] {
  const [found, rest] = [[] as CombinedLeak[], new Map(features)];
  while (found.length < MAX_LEAKS && rest.size > 1) {
    const leak = findOfKind('sum', target, rest) ?? findOfKind('product', target, rest);
    if (!leak) break;
    found.push(leak);
    for (const name of leak.columns) rest.delete(name);
  }
  return found;
}
