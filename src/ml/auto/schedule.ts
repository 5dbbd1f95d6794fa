// Shares the budget among the tree members. A quick trial of each on one fold tells how good it is, how many rounds it
// needs and what a round costs. The weak ones are dropped, and the rest get the smallest step size that can be afforded.
import type { PoolFit, PoolJob } from '../trees/pool.js';
import { pairedError } from './loss.js';
import type { Fixed, TreeMember } from './portfolio.js';

const TRIAL_STEP = 0.25;
const TRIAL_TREES = 8;
const [LEAST_STEP, USUAL_STEP, MOST_STEP] = [0.05, 0.12, 0.2];
/** The most trees in each fold's forest, and the fewest that are worth having. */
const [MOST_TREES, FEWEST_TREES] = [40, 12];
/** Saving, loading and compiling a node costs about as much as this much training. */
const NODE_WORK = 1500;
/** What a tree costs however small it is. */
const TREE_WORK = 100_000;
const [MAX_TRIAL_ROUNDS, MAX_ROUNDS] = [200, 3000];
/** A smaller relative gain is no reason to go on. */
const VALIDATION_TOL = 1e-4;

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

export function trialSpec(spec: Spec, maxWork: number): Spec {
  if (spec.method === 'forest') return { ...spec, treeCount: TRIAL_TREES };
  const earlyStoppingRounds = patience(TRIAL_STEP);
  return { ...spec, stepSize: TRIAL_STEP, treeCount: MAX_TRIAL_ROUNDS, earlyStoppingRounds, maxWork };
}

/** Whether boosting was stopped while it still gained. */
const wasCutShort = ({ fit }: Trial): boolean => fit.rounds === fit.learningCurve?.train.length;

/** The rounds that a step size should take to reach the least validation loss. */
const roundsAt = (trial: Trial, stepSize: number): number =>
  trial.fit.rounds * (wasCutShort(trial) ? 1.5 : 1) * (TRIAL_STEP / stepSize) ** 1.15;

/** The work of a round, or of a tree of a forest: to grow it, and to keep it. */
function roundWork({ fit }: Trial): { grown: number; kept: number } {
  const { trees } = fit.ensemble;
  const [rounds, nodes] = [Math.max(1, fit.rounds), trees.reduce((sum, tree) => sum + tree.feature.length, 0)];
  const grown = fit.work / (fit.learningCurve?.train.length ?? rounds) + TREE_WORK * Math.max(1, trees.length / rounds);
  return { grown, kept: grown + (NODE_WORK * nodes) / rounds };
}

function costOf(trial: Trial, stepSize: number): number {
  const { grown, kept } = roundWork(trial);
  if (trial.member.spec.method === 'forest') return forestSize(stepSize) * kept;
  return roundsAt(trial, stepSize) * kept + patience(stepSize) * grown;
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
export function stoppingSpec({ spec }: TreeMember, fixed: Fixed, stepSize: number, maxRounds = MAX_ROUNDS): Spec {
  if (spec.method === 'forest') return { ...spec, treeCount: forestSize(stepSize) };
  const { maxIter, validationFraction } = fixed;
  const earlyStoppingRounds = maxIter === undefined || validationFraction ? patience(stepSize) : 0;
  return { ...spec, stepSize, earlyStoppingRounds, validationTol: VALIDATION_TOL, treeCount: maxIter ?? maxRounds };
}

/** A forest of so few trees is worse than a whole one would be, and so is boosting that was cut short. */
const expectedLoss = (trial: Trial): number =>
  trial.loss * (trial.member.spec.method === 'forest' ? 0.97 : wasCutShort(trial) ? 0.9 : 1);

/** The members to fit, with their settings. `work` is what each fold may take. */
export function schedule(trials: readonly Trial[], fixed: Fixed, work: number, tolerance: number): TreeMember[] {
  const [best, ...others] = trials.toSorted((a, b) => expectedLoss(a) - expectedLoss(b)) as [Trial, ...Trial[]];
  const chosen = [best];
  for (const trial of others) {
    const isAffordable = affordableStep([...chosen, trial], work) <= USUAL_STEP;
    if (
      isAffordable &&
      expectedLoss(trial) <= (1 + tolerance) * expectedLoss(best) + 1.5 * pairedError(trial.losses, best.losses)
    )
      chosen.push(trial);
  }
  const stepSize = fixed.stepSize ?? affordableStep(chosen, work);
  const total = chosen.reduce((sum, trial) => sum + costOf(trial, stepSize), 0);
  return chosen.map((trial) => {
    // The estimate is rough, and most members stop early, so each may overrun its share.
    const allowed = (1.5 * work * costOf(trial, stepSize)) / total;
    const maxRounds = Math.min(MAX_ROUNDS, Math.ceil(allowed / roundWork(trial).kept));
    return { ...trial.member, spec: stoppingSpec(trial.member, fixed, stepSize, maxRounds) };
  });
}
