import { MlrunError } from '../../core/errors.js';
import type { Logger } from '../../core/logger.js';
import type { TreeFit, TreeSpec } from '../training.js';
import type { TrainingMemory } from './wasm/training-memory.js';
import { type FinishedTree, flatten, importances } from './grow/flatten.js';
import { Grower } from './grow/grower.js';
import { type Loss, startLoss } from './losses.js';
import { describeRouting, listAddress, listsByShard, type Node, type RowList } from './grow/node.js';
import { deriveSeed } from './numerics.js';
import { TaskKind, Objective, Setting, Sum, Task, TaskReal } from './wasm/protocol.js';
import { type QuantisedRows, Quantiser } from './grow/quantiser.js';
import { measureLoss, type Targets } from './targets.js';

interface Job {
  readonly spec: TreeSpec;
  readonly targets: Targets;
  readonly loss: Loss;
  readonly log: Logger;
}

class Booster {
  private readonly quantiser: Quantiser;
  private readonly grower: Grower;
  /** Upper bounds on the total losses when they were last measured, and the largest leaf value since. */
  private readonly lossBounds = { training: 0, validation: 0 };
  private largestStep = 0;

  constructor(
    private readonly memory: TrainingMemory,
    private readonly job: Job,
  ) {
    const { spec, targets, loss, log } = job;
    this.quantiser = new Quantiser(memory, { spec, targets, objective: loss.objective, log });
    this.grower = new Grower(memory, spec, { fillsLeaves: loss.objective === Objective.Absolute });
    this.lossBounds.training = loss.lossBound(0, targets.trainingWeight, loss.largest.training);
    this.lossBounds.validation = loss.lossBound(0, targets.validationWeight, loss.largest.validation);
  }

  /** The mean losses in scaled units. Call it before each round, since the gradients come from it too. */
  async measure(): Promise<{ training: number; validation: number }> {
    const { targets, loss } = this.job;
    const weights = { training: targets.trainingWeight, validation: targets.validationWeight };
    const means = { training: 0, validation: 0 };
    for (const part of ['training', 'validation'] as const) {
      if (weights[part] === 0) continue;
      const bound = loss.lossBound(this.lossBounds[part], weights[part], this.largestStep);
      const { value, upperBound } = await measureLoss(this.memory, loss.objective, targets.rows[part], bound);
      this.lossBounds[part] = upperBound;
      means[part] = value / weights[part];
    }
    this.largestStep = 0;
    if (Number.isFinite(means.training)) return means;
    throw new MlrunError('PARAM_INVALID', `Boosting diverged with stepSize ${this.job.spec.stepSize}. Lower it.`);
  }

  async addTree(output: number, seed: number): Promise<FinishedTree> {
    const { memory } = this;
    const { targets, loss } = this.job;
    const source = memory.words[Setting.Residuals]! + output * memory.plan.capacity * 8;
    const bound = loss.gradientBound(this.lossBounds.training, targets.trainingWeight);
    const rows = await this.quantiser.quantise({ source, bound, seed });
    const lists = [...rows.lists, ...this.listValidationRows()];
    const { root, terminals } = await this.grower.grow({ lists, minGain: rows.minGain, seed });
    await this.valueLeaves(terminals, rows);
    await this.updateScores(terminals, output);
    const leafValue = (leaf: Node): number => leaf.value * targets.labelUnit;
    return flatten(memory, root, { bins: targets.rows.bins, output, gainUnit: rows.gainUnit, leafWidth: 1, leafValue });
  }

  private listValidationRows(): RowList[] {
    const { words, plan } = this.memory;
    const first = plan.addresses.rowLists / 4;
    return this.memory.shardsOf(this.job.targets.rows.validation).map(({ from, to }, index) => {
      for (let row = from; row < to; row++) words[first + row] = row;
      return { shard: plan.shardCount + index, start: from, length: to - from, isSampled: false };
    });
  }

  private async valueLeaves(terminals: readonly Node[], rows: QuantisedRows): Promise<void> {
    const { spec, loss } = this.job;
    for (const node of terminals) {
      for (const leaf of node.split ? [node.split.left, node.split.right] : [node]) {
        // Absolute loss has no hessian to take a Newton step by; its best constant is the median.
        const step =
          loss.objective === Objective.Absolute
            ? await this.medianResidual(leaf)
            : rows.stepOf(leaf.sums[Sum.Gradient]!, leaf.sums[Sum.Hessian]!);
        leaf.value = step * spec.stepSize;
        this.largestStep = Math.max(this.largestStep, Math.abs(leaf.value));
      }
    }
  }

  private medianResidual({ lists, depth }: Node): Promise<number> {
    const rowsOf = (list: RowList): Uint32Array => {
      const start = listAddress(this.memory, depth, list) / 4;
      return this.memory.words.subarray(start, start + list.length);
    };
    return this.job.targets.median(lists.filter(({ isSampled }) => isSampled).map(rowsOf));
  }

  /** A classifier's scores rise by the leaf values. A regressor keeps only residuals, which fall by them. */
  private async updateScores(terminals: readonly Node[], output: number): Promise<void> {
    const { queue, words, doubles, plan } = this.memory;
    const { scores, labels } = plan.addresses;
    const sign = scores ? 1 : -1;
    for (const { node, list } of listsByShard(terminals)) {
      if (queue.isFull) await queue.run();
      const task = queue.add(TaskKind.AddLeaves);
      describeRouting(this.memory, task, node, list);
      words[task + Task.Target] = scores ? scores + output * plan.capacity * 8 : labels;
      doubles[task / 2 + TaskReal.LeftValue] = sign * (node.split?.left ?? node).value;
      doubles[task / 2 + TaskReal.RightValue] = sign * (node.split?.right ?? node).value;
    }
    await queue.run();
  }
}

/** Watches the validation loss. Any gain makes a round the best, but only a large enough one renews the patience. */
class EarlyStopping {
  bestRounds = 0;
  private bestLoss = Infinity;
  private lossToBeat = Infinity;
  private idleRounds = 0;

  constructor(private readonly spec: TreeSpec) {}

  shouldStop(rounds: number, loss: number): boolean {
    if (loss < this.bestLoss || rounds === 1) [this.bestLoss, this.bestRounds] = [loss, rounds];
    if (loss < this.lossToBeat) [this.lossToBeat, this.idleRounds] = [loss * (1 - this.spec.validationTol), 0];
    else this.idleRounds++;
    return this.idleRounds >= this.spec.earlyStoppingRounds;
  }
}

export async function boost(memory: TrainingMemory, spec: TreeSpec, targets: Targets, log: Logger): Promise<TreeFit> {
  const { featureCount, outputs } = memory.plan;
  const loss = await startLoss(memory, spec, targets);
  const booster = new Booster(memory, { spec, targets, loss, log });
  const hasValidation = targets.validationWeight > 0;
  const stopping = hasValidation && spec.earlyStoppingRounds > 0 ? new EarlyStopping(spec) : undefined;
  const trees: FinishedTree[] = [];
  const train: number[] = [];
  const validation: number[] = [];
  await booster.measure();
  for (let round = 1; round <= spec.treeCount; round++) {
    for (let output = 0; output < outputs; output++) {
      trees.push(await booster.addTree(output, deriveSeed(spec.seed, trees.length)));
    }
    const means = await booster.measure();
    train.push(loss.report(means.training));
    validation.push(loss.report(means.validation));
    log.progress(`tree ${trees.length} of ${spec.treeCount * outputs}`);
    if (stopping?.shouldStop(round, means.validation)) break;
  }
  const kept = stopping ? trees.slice(0, stopping.bestRounds * outputs) : trees;
  return {
    ensemble: { featureCount, base: loss.base, leafWidth: 1, trees: kept.map(({ tree }) => tree) },
    featureImportances: importances(kept, featureCount),
    learningCurve: hasValidation ? { train, validation } : { train },
  };
}
