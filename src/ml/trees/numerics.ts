// Arithmetic whose results do not depend on the order of its inputs.

/** A power of two in [value, 2 × value], kept where it and its inverse are finite. Scaling by one is exact. */
export function powerOfTwoAbove(value: number): number {
  return 2 ** Math.max(-1000, Math.min(1023, Math.ceil(Math.log2(value))));
}

/** Cuts each term into two parts on fixed grids, whose sums are exact. Keeps 74 bits below the bound. */
export class ExactSum {
  private readonly highRounder: number;
  private readonly lowRounder: number;
  private high = 0;
  private low = 0;

  /** `bound` is at least the sum of the terms' magnitudes. */
  constructor(bound: number) {
    this.highRounder = 6 * powerOfTwoAbove(bound);
    this.lowRounder = this.highRounder / 2 ** 24;
  }

  add(term: number): void {
    const rounded = term + this.highRounder - this.highRounder;
    this.high += rounded;
    this.low += term - rounded + this.lowRounder - this.lowRounder;
  }

  get value(): number {
    return this.high + this.low;
  }
}

function mixBits(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return x ^ (x >>> 16);
}

/** A new seed for each `index`. It has 31 bits, so that V8 keeps it as a small integer. */
export const deriveSeed = (seed: number, index: number): number =>
  mixBits(mixBits(seed) + Math.imul(index + 1, 0x9e3779b9) + Math.floor(seed / 2 ** 32)) >>> 1;

/**
 * The weighted median; midway between two values when they divide the weight evenly. Weights must be positive
 * integers with a sum below 2^53. Reorders both arrays, and yields now and then so that the caller can pause.
 */
export function* selectMedian(values: Float64Array, weights?: Float64Array): Generator<void, number> {
  const weightOf = (from: number, to: number): number => {
    if (!weights) return to - from;
    let sum = 0;
    for (let i = from; i < to; i++) sum += weights[i]!;
    return sum;
  };
  let wanted = weightOf(0, values.length) / 2;
  let from = 0;
  let to = values.length;
  for (let round = 0; ; round++) {
    const pivot = values[from + (deriveSeed(to, round) % (to - from))]!;
    const equalFrom = moveToFront(values, weights, { from, to, limit: pivot, inclusive: false });
    if (to - from > 2 ** 16) yield;
    const below = weightOf(from, equalFrom);
    if (below >= wanted) {
      to = equalFrom;
      continue;
    }
    from = moveToFront(values, weights, { from: equalFrom, to, limit: pivot, inclusive: true });
    wanted -= below + weightOf(equalFrom, from);
    if (wanted > 0) continue;
    if (wanted < 0) return pivot;
    let next = Infinity;
    for (let i = from; i < values.length; i++) next = Math.min(next, values[i]!);
    return pivot / 2 + next / 2;
  }
}

/** Moves the values below `limit` to the front of [from, to), and returns where they end. */
function moveToFront(
  values: Float64Array,
  weights: Float64Array | undefined,
  { from, to, limit, inclusive }: { from: number; to: number; limit: number; inclusive: boolean },
): number {
  let end = from;
  // Always swapping avoids a branch that would be mispredicted half of the time.
  for (let i = from; i < to; i++) {
    const value = values[i]!;
    values[i] = values[end]!;
    values[end] = value;
    if (weights) {
      const weight = weights[i]!;
      weights[i] = weights[end]!;
      weights[end] = weight;
    }
    end += inclusive ? +(value <= limit) : +(value < limit);
  }
  return end;
}
