import type { Yielder } from './yielder.js';

/** Rows of a square matrix. */
export type Matrix = readonly Float64Array[];

export const zeroMatrix = (size: number): Matrix => Array.from({ length: size }, () => new Float64Array(size));

export function dot(a: Float64Array, b: Float64Array, length = a.length): number {
  // Two sums, so that one addition need not wait for the other.
  let even = 0;
  let odd = 0;
  let i = 0;
  for (; i + 1 < length; i += 2) {
    even += a[i]! * b[i]!;
    odd += a[i + 1]! * b[i + 1]!;
  }
  return even + odd + (i < length ? a[i]! * b[i]! : 0);
}

export function addScaled(target: Float64Array, factor: number, values: Float64Array): void {
  if (factor !== 0) for (let i = 0; i < values.length; i++) target[i]! += factor * values[i]!;
}

export function multiplyInto(target: Float64Array, a: Float64Array, b: Float64Array): void {
  for (let i = 0; i < a.length; i++) target[i] = a[i]! * b[i]!;
}

export function maxAbs(values: Float64Array): number {
  let most = 0;
  for (let i = 0; i < values.length; i++) most = Math.max(most, Math.abs(values[i]!));
  return most;
}

/** Completes a symmetric matrix from its lower triangle. */
export function mirror(matrix: Matrix): void {
  matrix.forEach((row, i) => {
    for (let j = 0; j < i; j++) matrix[j]![i] = row[j]!;
  });
}

/** The share of the diagonal that is added to it, so that a singular matrix can be factored. */
const DAMPING = 1e-10;
const MAX_REFINEMENTS = 20;

/**
 * Solves a positive semi-definite system by a damped Cholesky factor, then refines the damping away. A singular one
 * gets its smallest solution. A library's factorisation would hold the event loop for seconds on a wide table.
 */
export async function solveSymmetric(
  matrix: Matrix,
  target: Float64Array,
  yielder: Yielder,
): Promise<{ solution: Float64Array; singular: boolean }> {
  const size = target.length;
  const lower: Float64Array[] = [];
  let singular = false;
  for (const [i, given] of matrix.entries()) {
    const row = new Float64Array(i + 1);
    for (let j = 0; j < i; j++) row[j] = (given[j]! - dot(row, lower[j]!, j)) / lower[j]![j]!;
    const damping = DAMPING * (given[i]! || 1);
    const pivot = Math.max(given[i]! - dot(row, row, i), 0);
    singular ||= pivot < 100 * damping;
    row[i] = Math.sqrt(pivot + damping);
    lower.push(row);
    if (yielder.isDue) await yielder.yield();
  }

  const solution = new Float64Array(size);
  for (let round = 0, previous = Infinity; round < MAX_REFINEMENTS; round++) {
    const step = target.map((value, i) => value - dot(matrix[i]!, solution));
    for (let i = 0; i < size; i++) step[i] = (step[i]! - dot(lower[i]!, step, i)) / lower[i]![i]!;
    for (let i = size - 1; i >= 0; i--) addScaled(step, -(step[i]! /= lower[i]![i]!), lower[i]!.subarray(0, i));
    const length = maxAbs(step);
    // Steps that no longer shrink are rounding error.
    if (length >= 0.9 * previous) break;
    addScaled(solution, 1, step);
    previous = length;
    if (yielder.isDue) await yielder.yield();
  }
  return { solution, singular };
}
