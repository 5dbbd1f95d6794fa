import { addScaled, maxAbs, solveSymmetric, type Matrix } from './algebra.js';
import type { Yielder } from './yielder.js';
import type { LinearFit } from './spec.js';

export interface Stopping {
  readonly maxIter: number;
  readonly tol: number;
}

export interface Solution extends Pick<LinearFit, 'iterations' | 'outcome'> {
  readonly point: Float64Array;
}

/** A convex quadratic, by its gradient at `start` and its Hessian, plus `l1 · |x|`. */
export interface Quadratic {
  readonly start: Float64Array;
  readonly gradient: Float64Array;
  readonly hessian: Matrix;
  readonly l1: Float64Array;
}

const SWEEPS_PER_ITERATION = 10;

const softThreshold = (value: number, by: number): number =>
  Math.abs(value) <= by ? 0 : value - Math.sign(value) * by;

/** The smallest subgradient of a smooth function plus `l1 · |x|`. It is zero at the minimum. */
export function pseudoGradient(point: Float64Array, gradient: Float64Array, l1: Float64Array): Float64Array {
  const result = gradient.slice();
  for (let i = 0; i < point.length; i++) {
    if (l1[i] === 0) continue;
    result[i] = point[i] === 0 ? softThreshold(gradient[i]!, l1[i]!) : gradient[i]! + Math.sign(point[i]!) * l1[i]!;
  }
  return result;
}

export function l1Norm(point: Float64Array, l1: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < point.length; i++) sum += Math.abs(point[i]!) * l1[i]!;
  return sum;
}

/**
 * One direct solve without L1. With it, coordinate descent finds which values are zero, and a direct solve settles the
 * others, on which descent alone would crawl when features are correlated.
 */
export async function minimiseQuadratic(
  problem: Quadratic,
  { maxIter, tol }: Stopping,
  yielder: Yielder,
): Promise<Solution> {
  const { hessian, l1 } = problem;
  const point = problem.start.slice();
  const gradient = problem.gradient.slice();
  const move = (i: number, value: number): void => {
    addScaled(gradient, value - point[i]!, hessian[i]!);
    point[i] = value;
  };

  /** Heads for the minimum over the values that are not held at zero, as far as the first change of sign. */
  async function solveFree(): Promise<{ arrived: boolean; singular: boolean }> {
    const free = [...point.keys()].filter((i) => point[i] !== 0 || l1[i] === 0);
    const pick = (values: Float64Array): Float64Array =>
      new Float64Array(free.length).map((_, at) => values[free[at]!]!);
    const matrix = free.length === point.length ? hessian : free.map((i) => pick(hessian[i]!));
    const { solution, singular } = await solveSymmetric(matrix, pick(pseudoGradient(point, gradient, l1)), yielder);
    const zeroAt = free.map((i, at) =>
      l1[i]! > 0 && point[i]! * solution[at]! > 0 ? point[i]! / solution[at]! : Infinity,
    );
    const share = zeroAt.reduce((a, b) => Math.min(a, b), 1);
    free.forEach((i, at) => move(i, zeroAt[at] === share ? 0 : point[i]! - share * solution[at]!));
    return { arrived: share === 1, singular };
  }

  if (maxAbs(l1) === 0)
    return { point, iterations: 0, outcome: (await solveFree()).singular ? 'collinear' : 'converged' };
  for (let iterations = 1; iterations <= maxIter; iterations++) {
    for (let sweep = 0; sweep < SWEEPS_PER_ITERATION; sweep++) {
      hessian.forEach((row, i) => {
        if (row[i]! > 0) move(i, softThreshold(point[i]! * row[i]! - gradient[i]!, l1[i]!) / row[i]!);
      });
      if (yielder.isDue) await yielder.yield();
    }
    for (let solves = 0; solves < SWEEPS_PER_ITERATION; solves++) if ((await solveFree()).arrived) break;
    if (maxAbs(pseudoGradient(point, gradient, l1)) <= Math.max(tol, 1e-13))
      return { point, iterations, outcome: 'converged' };
  }
  return { point, iterations: maxIter, outcome: 'unconverged' };
}
