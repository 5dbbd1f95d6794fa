import { addScaled, dot, maxAbs } from './algebra.js';
import { backtrack, NEGLIGIBLE_DECREASE } from './line-search.js';
import type { Objective } from './objective.js';
import { pseudoGradient, type Solution, type Stopping } from './quadratic.js';

export const HISTORY_LENGTH = 10;

interface Correction {
  readonly step: Float64Array;
  readonly gradientChange: Float64Array;
  /** step · gradientChange, which L-BFGS's curvature condition keeps positive. */
  readonly curvature: number;
}

/** The L-BFGS direction. `diagonal` is a first guess at the Hessian, and `history` has the newest correction first. */
function descent(gradient: Float64Array, history: readonly Correction[], diagonal: Float64Array): Float64Array {
  const direction = new Float64Array(gradient.length);
  addScaled(direction, -1, gradient);
  const shares = history.map(({ step, gradientChange, curvature }) => {
    const share = dot(step, direction) / curvature;
    addScaled(direction, -share, gradientChange);
    return share;
  });
  const [last] = history;
  let squares = 0;
  if (last) for (let i = 0; i < diagonal.length; i++) squares += last.gradientChange[i]! ** 2 / diagonal[i]!;
  const size = last ? last.curvature / squares : 1;
  for (let i = 0; i < diagonal.length; i++) direction[i]! *= size / diagonal[i]!;
  for (const [at, { step, gradientChange, curvature }] of [...history.entries()].reverse())
    addScaled(direction, shares[at]! - dot(gradientChange, direction) / curvature, step);
  return direction;
}

/** `point` plus a share of `direction`, where a value under an L1 penalty stops at zero. */
function moved(point: Float64Array, share: number, direction: Float64Array, l1: Float64Array): Float64Array {
  const result = point.slice();
  addScaled(result, share, direction);
  for (let i = 0; i < point.length; i++) if (l1[i]! > 0 && result[i]! * point[i]! < 0) result[i] = 0;
  return result;
}

function difference(a: Float64Array, b: Float64Array): Float64Array {
  const result = a.slice();
  addScaled(result, -1, b);
  return result;
}

/** L-BFGS, in which a step stops at zero for each value under an L1 penalty (after OWL-QN). It needs no Hessian. */
export async function minimiseByQuasiNewton(
  loss: Objective,
  start: Float64Array,
  { maxIter, tol }: Stopping,
): Promise<Solution> {
  const { l1 } = loss;
  const diagonal = loss.l2.map((penalty) => penalty + loss.maxHessian);
  let history: Correction[] = [];
  let current = await loss.evaluate(start);
  for (let iterations = 0; ; iterations++) {
    const { point, gradient } = current;
    const steepest = pseudoGradient(point, gradient, l1);
    if (maxAbs(steepest) <= tol) return { point, iterations, outcome: 'converged' };
    if (iterations === maxIter) return { point, iterations, outcome: 'unconverged' };
    const held = (i: number): boolean => l1[i]! > 0 && point[i] === 0;
    const direction = descent(steepest, history, diagonal);
    for (let i = 0; i < point.length; i++) if (held(i) && direction[i]! * steepest[i]! >= 0) direction[i] = 0;
    const expectedDecrease = -dot(steepest, direction);
    if (expectedDecrease <= Number.EPSILON * current.value) return { point, iterations, outcome: 'converged' };
    const next = await backtrack(loss, current, expectedDecrease, (share) => moved(point, share, direction, l1));
    if (!next)
      return { point, iterations, outcome: expectedDecrease <= NEGLIGIBLE_DECREASE ? 'converged' : 'unconverged' };
    const step = difference(next.point, point);
    const gradientChange = difference(next.gradient, gradient);
    // Values that stayed at zero are outside the space in which the curvature is measured.
    for (let i = 0; i < point.length; i++) if (held(i) && step[i] === 0) gradientChange[i] = 0;
    const curvature = dot(step, gradientChange);
    if (curvature > 0) history = [{ step, gradientChange, curvature }, ...history].slice(0, HISTORY_LENGTH);
    current = next;
  }
}
