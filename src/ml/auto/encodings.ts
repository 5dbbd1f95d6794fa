import type { AdditiveModel } from '../additive.js';
import { groupCount, targetColumns, type Grouping } from './groupings.js';
import type { Target } from './loss.js';
import { rounded, type Folds } from './table.js';

const FEW_ROWS = 8;
const MAX_ENCODED_CLASSES = 8;
/** A group's mean is drawn towards the overall one, as if it had this many more rows. */
const SMOOTHING = 5;

export interface Encoding {
  /** Gives the columns for new rows. */
  readonly model: AdditiveModel;
  /** The columns for the training rows, none of which has seen its own label. */
  readonly columns: readonly Float64Array[];
}

function targetMeans(y: Float64Array, weight: Float64Array | undefined, grouping: Grouping, folds: Folds) {
  // The last group holds all rows, and the last fold all folds.
  const [groups, width, { ids }] = [groupCount(grouping), folds.count + 1, grouping];
  const [sums, counts] = [new Float64Array((groups + 1) * width), new Float64Array((groups + 1) * width)];
  const add = (group: number, row: number): void => {
    const w = weight ? weight[row]! : 1;
    sums[group * width + folds.of[row]!]! += w * y[row]!;
    counts[group * width + folds.of[row]!]! += w;
  };
  for (let row = 0; row < y.length; row++) {
    add(groups, row);
    if (ids[row]! >= 0) add(ids[row]!, row);
  }
  const outside = (values: Float64Array, group: number, fold: number): number => {
    let sum = 0;
    for (let other = 0; other < folds.count; other++) if (other !== fold) sum += values[group * width + other]!;
    return sum;
  };
  const means = new Float64Array(sums.length);
  for (let fold = 0; fold < width; fold++) {
    const prior = (means[groups * width + fold] = outside(sums, groups, fold) / outside(counts, groups, fold));
    for (let group = 0; group < groups; group++)
      means[group * width + fold] =
        (outside(sums, group, fold) + SMOOTHING * prior) / (outside(counts, group, fold) + SMOOTHING);
  }
  return {
    column: y.map((_, row) => means[(ids[row]! < 0 ? groups : ids[row]!) * width + folds.of[row]!]!),
    values: Array.from({ length: groups }, (_, group) => means[group * width + folds.count]!),
    fallback: means.at(-1)!,
  };
}

/**
 * In a small group a training row counts only the others, since a new row is not among those counted either. A large
 * group's count is the same for both, because trees learn to know the group by it.
 */
function rowCounts(grouping: Grouping) {
  const counts = new Float64Array(groupCount(grouping));
  for (const id of grouping.ids) if (id >= 0) counts[id]!++;
  return {
    column: Float64Array.from(grouping.ids).map((id) => (id < 0 ? 0 : counts[id]! - Number(counts[id]! <= FEW_ROWS))),
    values: [...counts],
    fallback: 0,
  };
}

/** Each group's mean target (or share of each class) and its number of rows. */
export function encodeGroups(grouping: Grouping, target: Target, folds: Folds): Encoding {
  const parts = [
    ...targetColumns(target, MAX_ENCODED_CLASSES).map((y) => targetMeans(y, target.weight, grouping, folds)),
    rowCounts(grouping),
  ];
  const { features, keys } = grouping;
  const values = parts.map((part) => part.values.map(rounded));
  const fallback = parts.map((part) => part.fallback);
  return {
    model: { base: parts.map(() => 0), terms: [{ kind: 'table', features, keys, values, fallback, output: 0 }] },
    columns: parts.map(({ column }) => column),
  };
}
