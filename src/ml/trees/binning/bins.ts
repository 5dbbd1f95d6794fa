import { POOLED_BIN } from '../wasm/protocol.js';

/** A feature's distinct present values, ascending, and how often each occurs. */
export interface Distribution {
  readonly values: Float64Array;
  readonly counts: Uint32Array;
}

/** Bin b, from 1, holds the values in (edges[b - 2], edges[b - 1]]. */
export interface NumericBins {
  readonly kind: 'numeric';
  readonly edges: number[];
  /** Whether odd bins are the gaps around sampled values; see `numericBins`. */
  readonly hasGaps: boolean;
}

export interface CategoryBins {
  readonly kind: 'categorical';
  /** The categories of the bins after the pooled one. */
  readonly categories: readonly number[];
}

export type FeatureBins = NumericBins | CategoryBins;

export const FIRST_CATEGORY_BIN = POOLED_BIN + 1;

/** The bins in use, the missing one included. */
export const binCountOf = (bins: FeatureBins): number =>
  bins.kind === 'numeric' ? bins.edges.length + 2 : FIRST_CATEGORY_BIN + bins.categories.length;

export const meanBinCount = (features: readonly FeatureBins[]): number =>
  Math.ceil(features.reduce((sum, bins) => sum + binCountOf(bins), 0) / features.length);

/** A finite threshold that is at least `low` and below `high`, if there is one. */
function between(low: number, high: number): number {
  if (low === -Infinity) return -Number.MAX_VALUE;
  if (high === Infinity) return Number.MAX_VALUE;
  const middle = low / 2 + high / 2;
  return (middle >= low && middle < high ? middle : low) + 0;
}

function justBelow(value: number): number {
  if (value === 0) return -Number.MIN_VALUE;
  const bits = new BigInt64Array(Float64Array.of(value).buffer);
  bits[0]! += value > 0 ? -1n : 1n;
  return new Float64Array(bits.buffer)[0]!;
}

/** Bins of about equal counts. A value too common to share a bin gets its own, and the rest share out the others. */
function quantileEdges({ values, counts }: Distribution, maxBins: number): number[] {
  let rowsLeft = 0;
  for (let i = 0; i < counts.length; i++) rowsLeft += counts[i]!;
  const commonCount = rowsLeft / maxBins;
  let binsLeft = maxBins;
  for (let i = 0; i < counts.length; i++) {
    if (counts[i]! < commonCount) continue;
    rowsLeft -= counts[i]!;
    binsLeft--;
  }
  const edges: number[] = [];
  let filled = 0;
  for (let i = 0; i + 1 < values.length && edges.length + 1 < maxBins; i++) {
    const isCommon = counts[i]! >= commonCount;
    if (!isCommon) filled += counts[i]!;
    const share = rowsLeft / Math.max(binsLeft, 1);
    const next = counts[i + 1]!;
    const isFull = next >= commonCount ? filled >= share / 2 : filled + next / 2 > share;
    const binsAbound = values.length - i <= maxBins - edges.length;
    if (!isCommon && !isFull && !binsAbound) continue;
    edges.push(between(values[i]!, values[i + 1]!));
    if (!isCommon) binsLeft--;
    rowsLeft -= filled;
    filled = 0;
  }
  return edges;
}

/**
 * A sample can miss a rare value, such as the 1 of a flag that is nearly always 0. So when it shows few values, each
 * gets a bin exactly its own, and the gaps around them get bins too.
 */
export function numericBins(distribution: Distribution, maxBins: number, isComplete: boolean): NumericBins {
  const { values } = distribution;
  if (!isComplete && 2 * values.length < maxBins && values.every((value) => Math.abs(value) < Number.MAX_VALUE)) {
    return { kind: 'numeric', edges: [...values].flatMap((value) => [justBelow(value), value]), hasGaps: true };
  }
  return { kind: 'numeric', edges: quantileEdges(distribution, maxBins), hasGaps: false };
}

/** Once all rows are binned, moves both edges of each gap that stayed empty to its middle. */
export function closeEmptyGaps({ edges, hasGaps }: NumericBins, seenBins: Uint8Array): void {
  if (!hasGaps) return;
  for (let low = 1; low + 2 < edges.length; low += 2) {
    if (!seenBins[low + 2]) edges.fill(between(edges[low]!, edges[low + 2]!), low, low + 2);
  }
}

/** The commonest categories get a bin each, and the rest are pooled. */
export function categoryBins({ values, counts }: Distribution, categoryCount: number, maxBins: number): CategoryBins {
  const all = Array.from({ length: categoryCount }, (_, category) => category);
  if (categoryCount < maxBins) return { kind: 'categorical', categories: all };
  const frequency = new Uint32Array(categoryCount);
  values.forEach((value, index) => {
    if (Number.isInteger(value) && value >= 0 && value < categoryCount) frequency[value] = counts[index]!;
  });
  const commonest = all.sort((a, b) => frequency[b]! - frequency[a]! || a - b).slice(0, maxBins - 1);
  return { kind: 'categorical', categories: commonest.sort((a, b) => a - b) };
}
