// Prepares a tree: samples its rows and turns their gradients into integers.
import type { Logger } from '../../../core/logger.js';
import type { TreeSpec } from '../../training.js';
import type { TrainingMemory } from '../wasm/training-memory.js';
import type { RowList } from './node.js';
import { powerOfTwoAbove } from '../numerics.js';
import { TaskKind, Layout, MAX_DRAWS, Objective, Real, Sampling, Setting, Task } from '../wasm/protocol.js';
import type { Targets } from '../targets.js';

/** The least hessian in a child of a boosted classifier, for rows of weight 1, as in LightGBM and scikit-learn. */
const MIN_HESSIAN = 1e-3;
const CATEGORY_SMOOTHING = 10;

export interface TreeInput {
  /** The address of the residuals, or of a forest's classes. */
  readonly source: number;
  /** At least the sum of weight × |gradient|, and for class probabilities of weight × hessian. */
  readonly bound: number;
  readonly seed: number;
}

export interface QuantisedRows {
  readonly lists: readonly RowList[];
  /** A leaf's Newton step from its integer sums, in the units of the scaled labels. */
  stepOf(gradient: number, hessian: number): number;
  /** A kernel's gain is this much loss, in the units of the scaled labels and weights. */
  readonly gainUnit: number;
  /** A node's summed weight in the user's units. */
  weightOf(sum: number): number;
  /** `minInfoGain`, as a kernel's gain per unit of its weight. */
  readonly minGain: number;
}

/**
 * Scales are powers of two, chosen for each tree so that the sum of all magnitudes just fits its field. Eight-byte
 * cells are used while they leave most gradients five bits or more, and wider ones from then on.
 */
export class Quantiser {
  private layout: Layout;
  private readonly hasHessians: boolean;
  private readonly sampling: Sampling;
  private isFirstTree = true;

  constructor(
    private readonly memory: TrainingMemory,
    private readonly job: { spec: TreeSpec; targets: Targets; objective: Objective; log: Logger },
  ) {
    const { spec, objective } = job;
    const isBoosting = spec.method === 'boosting';
    this.hasHessians = objective === Objective.Logistic || objective === Objective.Softmax;
    if (objective === Objective.Gini || objective === Objective.Entropy) this.layout = Layout.Classes;
    else if (memory.plan.addresses.weights) this.layout = Layout.Full;
    else this.layout = isBoosting && !this.hasHessians ? Layout.Packed : Layout.Paired;
    if (!isBoosting && spec.bootstrap) this.sampling = Sampling.Poisson;
    else this.sampling = spec.subsamplingRate < 1 ? Sampling.Bernoulli : Sampling.All;
    memory.words[Setting.MinRows] = Math.min(Math.max(1, spec.minInstancesPerNode), 2 ** 32 - 1);
    memory.words[Setting.RandomCuts] = spec.randomCuts ? 1 : 0;
    memory.doubles[Real.SampleRate] = spec.subsamplingRate;
    memory.doubles[Real.CategorySmoothing] = isBoosting ? CATEGORY_SMOOTHING : 0;
  }

  async quantise(input: TreeInput, sampling = this.sampling): Promise<QuantisedRows> {
    const { plan, queue, words } = this.memory;
    const { training } = this.job.targets.rows;
    words[Setting.Objective] = this.job.objective;
    words[Setting.Layout] = this.layout;
    words[Setting.Sampling] = sampling;
    words[Setting.SampleSeed] = input.seed;
    const units = this.chooseScales(input.bound);
    const shards = this.memory.shardsOf(training);
    const tasks = shards.map(({ from, to }) => {
      const task = queue.add(TaskKind.Quantise);
      words[task + Task.From] = from;
      words[task + Task.To] = to;
      words[task + Task.Source] = input.source;
      words[task + Task.Target] = plan.addresses.rowLists;
      return task;
    });
    await queue.run();
    const total = (field: Task): number => tasks.reduce((sum, task) => sum + words[task + field]!, 0);
    if (total(Task.Count) === 0) return this.quantise(input, Sampling.All);
    if (total(Task.CoarseCount) > training.to / 4) {
      if (this.layout === Layout.Packed) {
        this.layout = Layout.Paired;
        return this.quantise(input);
      }
      if (this.isFirstTree) this.warnOfRange();
    }
    this.isFirstTree = false;
    const lists = shards.flatMap(({ from, to }, shard) => {
      const sampled = words[tasks[shard]! + Task.Count]!;
      return [
        { shard, start: from, length: sampled, isSampled: true },
        { shard, start: from + sampled, length: to - from - sampled, isSampled: false },
      ];
    });
    return { lists: lists.filter(({ length }) => length > 0), ...units };
  }

  private chooseScales(bound: number): Omit<QuantisedRows, 'lists'> {
    const { words, doubles } = this.memory;
    const { spec, targets, objective } = this.job;
    const { layout, hasHessians } = this;
    const rowCount = targets.rows.training.to;
    const maxDraws = this.sampling === Sampling.Poisson ? MAX_DRAWS : 1;
    const countBits = 32 - Math.clz32(rowCount * maxDraws);
    const scale = (bits: number, total: number): number =>
      2 ** bits / powerOfTwoAbove(Math.max(total, 2 ** -400) * maxDraws);
    // The vector kernels round with a trick that holds below 2^51.
    const sharedBits = Math.min(50, 62 - countBits);
    let gradientScale = scale(61, bound);
    if (layout === Layout.Packed) gradientScale = scale(sharedBits, bound);
    else if (layout === Layout.Paired && hasHessians) gradientScale = scale(50, bound);
    const weightScale = this.memory.plan.addresses.weights ? scale(61, targets.trainingWeight) : 1;
    const hessianScale = hasHessians ? scale(layout === Layout.Full ? 61 : sharedBits, bound) : weightScale;
    const regLambda = spec.method === 'boosting' ? spec.regLambda : 0;
    const lambda = Math.min(regLambda * targets.rowWeight * hessianScale, 2 ** 300);
    const typicalWeight = Math.min(1 / targets.weightUnit, targets.trainingWeight / rowCount);
    const minHessian = hasHessians ? MIN_HESSIAN * typicalWeight * hessianScale : 0;
    const sampledWeight = targets.trainingWeight * spec.subsamplingRate;
    words[Setting.CountBits] = countBits;
    doubles[Real.GradientScale] = gradientScale;
    doubles[Real.HessianScale] = hessianScale;
    doubles[Real.WeightScale] = weightScale;
    doubles[Real.Lambda] = lambda;
    doubles[Real.MinHessian] = minHessian;
    doubles[Real.MinWeight] = spec.minWeightFractionPerNode * sampledWeight * weightScale;
    const stepUnit = hessianScale / gradientScale;
    const gainUnit = layout === Layout.Classes ? 1 / weightScale : stepUnit / gradientScale;
    const labelUnit = objective === Objective.Squared ? targets.labelUnit : 1;
    return {
      stepOf: (gradient, hessian) => (gradient / Math.max(hessian + lambda, minHessian)) * stepUnit,
      gainUnit,
      weightOf: (sum) => Math.min((sum / weightScale) * targets.weightUnit, Number.MAX_VALUE),
      minGain: spec.minInfoGain / labelUnit / labelUnit / gainUnit / weightScale,
    };
  }

  private warnOfRange(): void {
    this.job.log.warn(
      'A few labels or weights are so much larger than the rest that the trees cannot tell the small ones apart. ' +
        'Cap the extreme values, or train on the logarithm of the label.',
    );
  }
}
