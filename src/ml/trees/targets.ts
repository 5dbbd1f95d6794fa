// Labels and weights: their scale, their totals and their centre.
import { LEAST_COUNT_WEIGHT } from '../training.js';
import type { TrainingMemory, RowRange } from './wasm/training-memory.js';
import type { LoadedRows } from './binning/load.js';
import { ExactSum, powerOfTwoAbove, selectMedian } from './numerics.js';
import { TaskKind, type Objective, Setting, Task, TaskReal } from './wasm/protocol.js';

/** Labels and weights are stored divided by powers of two, so that no square of a sum can overflow or vanish. */
export class Targets {
  /** What a scaled label, and a scaled weight, of 1 stand for. */
  labelUnit = 1;
  weightUnit = 1;
  /** Total scaled weights. */
  trainingWeight = 0;
  validationWeight = 0;
  /** The weight that counts as one row against `regLambda`, in scaled units. */
  rowWeight = 1;
  private readonly labels: Float64Array;
  private readonly weights: Float64Array | undefined;

  private constructor(
    private readonly memory: TrainingMemory,
    readonly rows: LoadedRows,
  ) {
    const { labels, weights } = memory.plan.addresses;
    this.labels = memory.doublesAt(labels);
    this.weights = weights ? memory.doublesAt(weights) : undefined;
  }

  static async prepare(memory: TrainingMemory, rows: LoadedRows, isRegression: boolean): Promise<Targets> {
    const targets = new Targets(memory, rows);
    if (isRegression) targets.labelUnit = await targets.normalise(targets.labels);
    if (targets.weights) targets.weightUnit = await targets.normalise(targets.weights);
    targets.trainingWeight = await targets.totalWeight(rows.training);
    targets.validationWeight = await targets.totalWeight(rows.validation);
    targets.rowWeight = await targets.findRowWeight();
    return targets;
  }

  async mean(): Promise<number> {
    const { labels, weights } = this;
    const sum = new ExactSum(2 * this.trainingWeight);
    await this.memory.eachShard(this.rows.training, ({ from, to }) => {
      for (let row = from; row < to; row++) sum.add(weights ? labels[row]! * weights[row]! : labels[row]!);
    });
    return sum.value / this.trainingWeight;
  }

  /** The weighted median of the labels of the listed rows; by default, of all training rows. */
  async median(lists?: readonly Uint32Array[]): Promise<number> {
    const { memory, labels } = this;
    const { capacity } = memory.plan;
    const { statistics } = memory.plan.addresses;
    const length = lists?.reduce((sum, list) => sum + list.length, 0) ?? this.rows.training.to;
    // Between trees the statistics are free, and they have room for two doubles per row.
    const gather = (source: Float64Array, address: number): Float64Array => {
      const copy = memory.doublesAt(address, length);
      if (!lists) copy.set(source.subarray(0, length));
      let at = 0;
      for (const list of lists ?? []) for (let i = 0; i < list.length; i++) copy[at++] = source[list[i]!]!;
      return copy;
    };
    const weights = this.weights && gather(this.weights, statistics + capacity * 8);
    if (weights) {
      const scale = 2 ** 51 / powerOfTwoAbove(length) / powerOfTwoAbove(largestMagnitude(weights));
      for (let i = 0; i < length; i++) weights[i] = Math.ceil(weights[i]! * scale) || 1;
    }
    const selection = selectMedian(gather(labels, statistics), weights);
    for (let step = selection.next(); ; step = selection.next()) {
      await memory.queue.yieldIfDue();
      if (step.done) return step.value;
    }
  }

  async classShares(classCount: number): Promise<number[]> {
    const { labels, weights } = this;
    const sums = Array.from({ length: classCount }, () => new ExactSum(this.trainingWeight));
    await this.memory.eachShard(this.rows.training, ({ from, to }) => {
      for (let row = from; row < to; row++) sums[labels[row]!]!.add(weights ? weights[row]! : 1);
    });
    return sums.map((sum) => sum.value / this.trainingWeight);
  }

  /** Turns the labels into residuals, and returns the largest magnitude in each range. */
  async subtract(centre: number): Promise<{ training: number; validation: number }> {
    const { labels } = this;
    const largest = { training: 0, validation: 0 };
    for (const part of ['training', 'validation'] as const) {
      await this.memory.eachShard(this.rows[part], ({ from, to }) => {
        for (let row = from; row < to; row++) labels[row]! -= centre;
        largest[part] = Math.max(largest[part], largestMagnitude(labels.subarray(from, to)));
      });
    }
    return largest;
  }

  /** Weights are counts of rows, unless they are so small that they can only be shares. Then a typical one is a row. */
  private async findRowWeight(): Promise<number> {
    const { weights } = this;
    if (!weights) return 1;
    // The mean is itself weighted, so that many rows of next to no weight leave it alone.
    const squares = new ExactSum(2 * this.trainingWeight);
    await this.memory.eachShard(this.rows.training, ({ from, to }) => {
      for (let row = from; row < to; row++) squares.add(weights[row]! ** 2);
    });
    const typical = squares.value / this.trainingWeight;
    return typical * this.weightUnit < LEAST_COUNT_WEIGHT ? typical : 1 / this.weightUnit;
  }

  private async normalise(values: Float64Array): Promise<number> {
    const unit = powerOfTwoAbove((await this.largest(values, this.rows.training)) || 1);
    const scale = 1 / unit;
    for (const range of [this.rows.training, this.rows.validation]) {
      await this.memory.eachShard(range, ({ from, to }) => {
        for (let row = from; row < to; row++) values[row]! *= scale;
      });
    }
    return unit;
  }

  private async largest(values: Float64Array, range: RowRange): Promise<number> {
    let largest = 0;
    await this.memory.eachShard(range, ({ from, to }) => {
      largest = Math.max(largest, largestMagnitude(values.subarray(from, to)));
    });
    return largest;
  }

  private async totalWeight(range: RowRange): Promise<number> {
    const { weights } = this;
    if (!weights) return range.to - range.from;
    const sum = new ExactSum((range.to - range.from) * (await this.largest(weights, range)));
    await this.memory.eachShard(range, ({ from, to }) => {
      for (let row = from; row < to; row++) sum.add(weights[row]!);
    });
    return sum.value;
  }
}

function largestMagnitude(values: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) if (Math.abs(values[i]!) > largest) largest = Math.abs(values[i]!);
  return largest;
}

/** The weighted loss of a range under `objective`, given an upper bound on it. Refreshes a classifier's residuals. */
export async function measureLoss(memory: TrainingMemory, objective: Objective, range: RowRange, bound: number) {
  const { queue, words, doubles } = memory;
  words[Setting.Objective] = objective;
  const tasks = memory.shardsOf(range).map(({ from, to }) => {
    const task = queue.add(TaskKind.Measure);
    words[task + Task.From] = from;
    words[task + Task.To] = to;
    doubles[task / 2 + TaskReal.Bound] = powerOfTwoAbove(bound);
    return task / 2;
  });
  await queue.run();
  const total = (field: TaskReal): number => tasks.reduce((sum, task) => sum + doubles[task + field]!, 0);
  // Terms below the finer grid were lost, so this much is added wherever the loss serves as a bound.
  const slack = powerOfTwoAbove(bound) * 2 ** -74 * (range.to - range.from);
  const value = Math.max(0, total(TaskReal.SumHigh) + total(TaskReal.SumLow));
  return { value, upperBound: value + slack };
}
