// What boosting needs to know about each loss.
import type { TreeSpec } from '../training.js';
import type { TrainingMemory } from './wasm/training-memory.js';
import { Objective } from './wasm/protocol.js';
import type { Targets } from './targets.js';

/** Keeps the starting score of a class with no rows finite. */
const MIN_SHARE = 1e-15;
/** The kernels clip log-odds, so no row's log loss is above this. */
const MAX_LOG_LOSS = 128;

export interface Loss {
  readonly objective: Objective;
  /** The starting scores, in the user's units. */
  readonly base: number[];
  /** The largest starting residuals. */
  readonly largest: { readonly training: number; readonly validation: number };
  /** A bound on the total loss of rows of total `weight`, once no score has moved by more than `step`. */
  lossBound(before: number, weight: number, step: number): number;
  /** A bound on the sum of weight × |gradient|, given the total loss. */
  gradientBound(loss: number, weight: number): number;
  /** A mean loss in the user's units. */
  report(meanLoss: number): number;
}

async function startRegression(spec: TreeSpec, targets: Targets): Promise<Loss> {
  const { labelUnit } = targets;
  const centre = spec.loss === 'absolute' ? await targets.median() : await targets.mean();
  const start = { base: [centre * labelUnit], largest: await targets.subtract(centre) };
  if (spec.loss === 'absolute') {
    return {
      ...start,
      objective: Objective.Absolute,
      lossBound: (before, weight, step) => before + weight * step,
      gradientBound: (_loss, weight) => weight,
      report: (meanLoss) => meanLoss * labelUnit,
    };
  }
  return {
    ...start,
    objective: Objective.Squared,
    // The triangle inequality, and Cauchy-Schwarz.
    lossBound: (before, weight, step) => (Math.sqrt(before) + Math.sqrt(weight) * step) ** 2,
    gradientBound: (loss, weight) => Math.sqrt(loss * weight),
    report: (meanLoss) => Math.min(meanLoss * labelUnit * labelUnit, Number.MAX_VALUE),
  };
}

async function startClassification(memory: TrainingMemory, spec: TreeSpec, targets: Targets): Promise<Loss> {
  const { outputs, capacity, addresses } = memory.plan;
  const shares = await targets.classShares(Math.max(spec.classCount, 2));
  const logShares = shares.map((share) => Math.log(Math.max(share, MIN_SHARE)));
  const base = outputs === 1 ? [logShares[1]! - logShares[0]!] : logShares;
  for (const [output, score] of base.entries()) {
    memory.doublesAt(addresses.scores + output * capacity * 8).fill(score);
    await memory.queue.yieldIfDue();
  }
  return {
    objective: outputs === 1 ? Objective.Logistic : Objective.Softmax,
    base,
    largest: { training: 1, validation: 1 },
    lossBound: (_before, weight) => weight * MAX_LOG_LOSS,
    // A row's error 1 - p is at most its loss -ln p; the small term covers the rounding of p near 1.
    gradientBound: (loss, weight) => Math.min(weight, loss + weight * 1e-12),
    report: (meanLoss) => meanLoss,
  };
}

/** Sets every row to the best constant prediction. */
export function startLoss(memory: TrainingMemory, spec: TreeSpec, targets: Targets): Promise<Loss> {
  return spec.classCount > 0 ? startClassification(memory, spec, targets) : startRegression(spec, targets);
}
