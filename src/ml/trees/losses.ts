// What boosting needs to know about each loss.
import type { TreeSpec } from '../training.js';
import type { Targets } from './targets.js';
import { Objective } from './wasm/protocol.js';

/** Keeps the starting score of a class with no rows finite. */
const MIN_SHARE = 1e-15;
/** The kernels clip log-odds, so no row's log loss is above this. */
const MAX_LOG_LOSS = 128;

export type Loss =
  | { readonly kind: 'squared' }
  | { readonly kind: 'absolute' }
  | { readonly kind: 'logistic' }
  | { readonly kind: 'softmax'; readonly classCount: number };

export function lossOf({ classCount, loss }: TreeSpec): Loss {
  if (classCount === 0) return { kind: loss };
  return classCount > 2 ? { kind: 'softmax', classCount } : { kind: 'logistic' };
}

/** Each loss as the kernels know it. */
export const OBJECTIVES: Readonly<Record<Loss['kind'], Objective>> = {
  squared: Objective.Squared,
  absolute: Objective.Absolute,
  logistic: Objective.Logistic,
  softmax: Objective.Softmax,
};

async function logShares(targets: Targets, classCount: number): Promise<number[]> {
  return (await targets.classShares(classCount)).map((share) => Math.log(Math.max(share, MIN_SHARE)));
}

/** The constant scores of least loss, one per output, in scaled units. */
export async function initialScores(loss: Loss, targets: Targets): Promise<number[]> {
  switch (loss.kind) {
    case 'squared':
      return [await targets.mean()];
    case 'absolute':
      return [await targets.median()];
    case 'logistic': {
      const [negative, positive] = await logShares(targets, 2);
      return [positive! - negative!];
    }
    case 'softmax':
      return logShares(targets, loss.classCount);
  }
}

/** A bound on the total loss of rows of total `weight`, which was `before`, once no score has moved by over `step`. */
export function lossBound(loss: Loss, { before, weight, step }: Record<'before' | 'weight' | 'step', number>): number {
  switch (loss.kind) {
    case 'squared':
      // The triangle inequality.
      return (Math.sqrt(before) + Math.sqrt(weight) * step) ** 2;
    case 'absolute':
      return before + weight * step;
    case 'logistic':
    case 'softmax':
      return weight * MAX_LOG_LOSS;
  }
}

/** A bound on the sum of weight × |gradient|, given the rows' total loss and weight. */
export function gradientBound(loss: Loss, { total, weight }: Record<'total' | 'weight', number>): number {
  switch (loss.kind) {
    case 'squared':
      // Cauchy-Schwarz.
      return Math.sqrt(total * weight);
    case 'absolute':
      return weight;
    case 'logistic':
    case 'softmax':
      // A row's error 1 - p is at most its loss -ln p; the small term covers the rounding of p near 1.
      return Math.min(weight, total + weight * 1e-12);
  }
}

/** A mean loss in the user's units. */
export function unscaledLoss(loss: Loss, mean: number, { labelUnit }: Targets): number {
  switch (loss.kind) {
    case 'squared':
      return Math.min(mean * labelUnit * labelUnit, Number.MAX_VALUE);
    case 'absolute':
      return mean * labelUnit;
    case 'logistic':
    case 'softmax':
      return mean;
  }
}
