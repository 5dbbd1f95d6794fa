import { dot, maxAbs } from './algebra.js';
import { backtrack, NEGLIGIBLE_DECREASE } from './line-search.js';
import type { LogLoss } from './log-loss.js';
import { l1Norm, minimiseQuadratic, type Solution, type Stopping } from './quadratic.js';

const INNER_STOPPING = { maxIter: 20, tol: 1e-10 };

/** Proximal Newton: few iterations however the features are correlated, but each costs the square of their number. */
export async function minimiseByNewton(
  loss: LogLoss,
  start: Float64Array,
  { maxIter, tol }: Stopping,
): Promise<Solution> {
  const { l1, yielder } = loss;
  let current = await loss.evaluate(start);
  let diverges = false;
  for (let iterations = 1; iterations <= maxIter; iterations++) {
    const { point, gradient } = current;
    const hessian = await loss.hessian(point);
    const target = (await minimiseQuadratic({ start: point, gradient, hessian, l1 }, INNER_STOPPING, yielder)).point;
    const step = target.map((value, i) => value - point[i]!);
    const expectedDecrease = l1Norm(point, l1) - l1Norm(target, l1) - dot(gradient, step);
    // Long steps that gain next to nothing mean that some rows are separable, and that the minimum is at infinity.
    diverges ||= expectedDecrease < 1e-8 && maxAbs(step) > 0.1;
    if (Math.abs(expectedDecrease) <= Math.max(tol * tol, NEGLIGIBLE_DECREASE))
      return { point, iterations, outcome: diverges ? 'separable' : 'converged' };
    const next = await backtrack(loss, current, Math.abs(expectedDecrease), (share) =>
      point.map((value, i) => value + share * step[i]!),
    );
    if (!next) return { point, iterations, outcome: Math.abs(expectedDecrease) <= tol ? 'converged' : 'unconverged' };
    current = next;
  }
  return { point: current.point, iterations: maxIter, outcome: 'unconverged' };
}
