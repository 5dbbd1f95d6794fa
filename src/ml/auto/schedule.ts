// Shares the budget among the tree members. A quick trial of each on one fold tells how good it is, how many rounds it
// needs and what a round costs. The weak ones are dropped, and the rest get the smallest step size that can be afforded.
import type { PoolFit, PoolJob } from '../trees/pool.js';
import { pairedError } from './loss.js';
import type { Fixed, TreeMember } from './portfolio.js';

const TRIAL_STEP = 0.25;
const TRIAL_TREES = 8;
const [LEAST_STEP, USUAL_STEP, MOST_STEP] = [0.04, 0.12, 0.2];
/** The most trees in each fold's forest, and the fewest that are worth having. */
const [MOST_TREES, FEWEST_TREES] = [40, 12];
/** Saving, loading and compiling a node costs about as much as this much training. */
const NODE_WORK = 1500;
const MAX_ROUNDS = 5000;

type Spec = PoolJob['spec'];

export interface Trial {
  readonly member: TreeMember;
  readonly fit: PoolFit;
  /** On its validation rows. */
  readonly loss: number;
  readonly losses: Float64Array;
  /** What corrects the mean of a transformed target there. */
  readonly factor: number;
}

const patience = (stepSize: number): number => Math.max(8, Math.ceil(1.8 / stepSize));

export function trialSpec({ spec }: TreeMember, maxWork: number): Spec {
  if (spec.method === 'forest') return { ...spec, treeCount: TRIAL_TREES };
  const earlyStoppingRounds = patience(TRIAL_STEP);
  return { ...spec, stepSize: TRIAL_STEP, treeCount: MAX_ROUNDS, earlyStoppingRounds, maxWork };
}

/** The rounds that a step size should take to get as far as the trial did. */
const roundsAt = ({ fit }: Trial, stepSize: number): number => fit.rounds * (TRIAL_STEP / stepSize) ** 1.15;

function costOf(trial: Trial, stepSize: number): number {
  const { member, fit } = trial;
  const nodes = fit.ensemble.trees.reduce((sum, tree) => sum + tree.feature.length, 0);
  const stored = (NODE_WORK * nodes) / Math.max(1, fit.rounds);
  if (member.spec.method === 'forest') return forestSize(stepSize) * (fit.work / fit.rounds + stored);
  const perRound = fit.work / (fit.learningCurve?.train.length ?? fit.rounds);
  return roundsAt(trial, stepSize) * (perRound + stored) + patience(stepSize) * perRound;
}

/** A forest grows with the budget as boosting does. */
const forestSize = (stepSize: number): number =>
  Math.max(FEWEST_TREES, Math.min(MOST_TREES, Math.round(2.5 / stepSize)));

/** The smallest step size at which the members together cost no more than `work`. */
export function affordableStep(trials: readonly Trial[], work: number): number {
  let stepSize = LEAST_STEP;
  while (stepSize < MOST_STEP && trials.reduce((sum, trial) => sum + costOf(trial, stepSize), 0) > work)
    stepSize = Math.min(MOST_STEP, Math.round(stepSize * 100 + 1) / 100);
  return stepSize;
}

/** Rounds for a fit on all rows, which has none to stop early on. */
export const finalRounds = (trial: Trial, stepSize: number): number =>
  Math.max(1, Math.min(MAX_ROUNDS, Math.round(1.1 * roundsAt(trial, stepSize))));

/** A member that stops early, unless the recipe gave its rounds and no share to validate on. */
export function stoppingSpec({ spec }: TreeMember, fixed: Fixed, stepSize: number, maxWork: number): Spec {
  if (spec.method === 'forest') return { ...spec, treeCount: forestSize(stepSize) };
  const { maxIter, validationFraction } = fixed;
  const earlyStoppingRounds = maxIter === undefined || validationFraction ? patience(stepSize) : 0;
  const limit = maxIter === undefined ? { treeCount: MAX_ROUNDS, maxWork } : { treeCount: maxIter };
  return { ...spec, stepSize, earlyStoppingRounds, ...limit };
}

/** The members to fit, with their settings. `work` is what each fold may take. */
export function schedule(trials: readonly Trial[], fixed: Fixed, work: number, tolerance: number): TreeMember[] {
  // A forest of so few trees is worse than a whole one would be, and so is boosting that ran out of work.
  const merit = ({ member: { spec }, fit, loss }: Trial): number =>
    loss *
    (spec.method === 'forest'
      ? 0.97
      : fit.work >= spec.maxWork! && fit.rounds === fit.learningCurve?.train.length
        ? 0.9
        : 1);
  const [best, ...others] = trials.toSorted((a, b) => merit(a) - merit(b)) as [Trial, ...Trial[]];
  const chosen = [best];
  for (const trial of others) {
    const isAffordable = affordableStep([...chosen, trial], work) <= USUAL_STEP;
    if (isAffordable && merit(trial) <= (1 + tolerance) * merit(best) + 2 * pairedError(trial.losses, best.losses))
      chosen.push(trial);
  }
  const stepSize = fixed.stepSize ?? affordableStep(chosen, work);
  const total = chosen.reduce((sum, trial) => sum + costOf(trial, stepSize), 0);
  return chosen.map((trial) => ({
    ...trial.member,
    spec: stoppingSpec(trial.member, fixed, stepSize, (1.5 * work * costOf(trial, stepSize)) / total),
  }));
}
