import { addScaled, dot, maxAbs } from './algebra.js';
import { backtrack, NEGLIGIBLE_DECREASE } from './line-search.js';
import type { LogLoss } from './log-loss.js';
import { pseudoGradient, type Solution, type Stopping } from './quadratic.js';

export const HISTORY_LENGTH = 10;
/** The largest second derivative of the log loss along a scaled column. */
const MAX_HESSIAN = 0.25;

interface Correction {
  readonly step: Float64Array;
  readonly gradientChange: Float64Array;
  /** step · gradientChange, which L-BFGS's curvature condition keeps positive. */
  readonly curvature: number;
}

/** The L-BFGS direction. `diagonal` is a first guess at the Hessian, and `history` has the newest correction first. */
function descent(gradient: Float64Array, history: readonly Correction[], diagonal: Float64Array): Float64Array {
  const direction = gradient.map((value) => -value);
  const shares = history.map(({ step, gradientChange, curvature }) => {
    const share = dot(step, direction) / curvature;
    addScaled(direction, -share, gradientChange);
    return share;
  });
  const [last] = history;
  const size = last ? last.curvature / last.gradientChange.reduce((sum, y, i) => sum + (y * y) / diagonal[i]!, 0) : 1;
  diagonal.forEach((value, i) => (direction[i]! *= size / value));
  for (const [at, { step, gradientChange, curvature }] of [...history.entries()].reverse())
    addScaled(direction, shares[at]! - dot(gradientChange, direction) / curvature, step);
  return direction;
}

/** L-BFGS, in which a step stops at zero for each value under an L1 penalty (after OWL-QN). It needs no Hessian. */
export async function minimiseByQuasiNewton(
  loss: LogLoss,
  start: Float64Array,
  { maxIter, tol }: Stopping,
): Promise<Solution> {
  const { l1 } = loss;
  const diagonal = loss.l2.map((penalty) => penalty + MAX_HESSIAN);
  let history: Correction[] = [];
  let current = await loss.evaluate(start);
  for (let iterations = 0; ; iterations++) {
    const { point, gradient } = current;
    const steepest = pseudoGradient(point, gradient, l1);
    if (maxAbs(steepest) <= tol) return { point, iterations, outcome: 'converged' };
    if (iterations === maxIter) return { point, iterations, outcome: 'unconverged' };
    const held = (i: number): boolean => l1[i]! > 0 && point[i] === 0;
    const direction = descent(steepest, history, diagonal).map((value, i) =>
      held(i) && value * steepest[i]! >= 0 ? 0 : value,
    );
    const expectedDecrease = -dot(steepest, direction);
    if (expectedDecrease <= Number.EPSILON * current.value) return { point, iterations, outcome: 'converged' };
    const next = await backtrack(loss, current, expectedDecrease, (share) =>
      point.map((value, i) => {
        const moved = value + share * direction[i]!;
        return l1[i]! > 0 && moved * value < 0 ? 0 : moved;
      }),
    );
    if (!next)
      return { point, iterations, outcome: expectedDecrease <= NEGLIGIBLE_DECREASE ? 'converged' : 'unconverged' };
    const step = next.point.map((value, i) => value - point[i]!);
    // Values that stayed at zero are outside the space in which the curvature is measured.
    const gradientChange = next.gradient.map((value, i) => (held(i) && step[i] === 0 ? 0 : value - gradient[i]!));
    const curvature = dot(step, gradientChange);
    if (curvature > 0) history = [{ step, gradientChange, curvature }, ...history].slice(0, HISTORY_LENGTH);
    current = next;
  }
}
