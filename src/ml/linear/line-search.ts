import type { Evaluation, Objective } from './objective.js';

const MAX_HALVINGS = 40;
const ARMIJO_FACTOR = 1e-4;

/** A fall in the loss this small is lost in the rounding of its sum. */
export const NEGLIGIBLE_DECREASE = 1e-13;

/** Halves a step until the loss falls by a share of `expectedDecrease`, which the gradient predicts for all of it. */
export async function backtrack(
  loss: Objective,
  from: Evaluation,
  expectedDecrease: number,
  pointAt: (share: number) => Float64Array,
): Promise<Evaluation | undefined> {
  for (let halvings = 0, share = 1; halvings < MAX_HALVINGS; halvings++, share /= 2) {
    const next = await loss.evaluate(pointAt(share));
    if (next.value <= from.value - ARMIJO_FACTOR * share * expectedDecrease) return next;
  }
  return undefined;
}
