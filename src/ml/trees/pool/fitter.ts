// Runs a pool's jobs one after another, in one memory.
import { MlrunError } from '../../../core/errors.js';
import type { Logger } from '../../../core/logger.js';
import type { BinnedColumn } from '../binning/binned-column.js';
import { binCountOf, type FeatureBins } from '../binning/bins.js';
import { keyRows, type LoadedRows } from '../binning/load.js';
import type { TreeEnsemble } from '../ensemble.js';
import { createPredictor } from '../predict/predictor.js';
import { BLOCK_ROWS } from '../predict/program.js';
import { growEnsemble } from '../train.js';
import { MAX_WASM_BYTES, type MemoryPlan, planMemory } from '../wasm/memory-plan.js';
import { BIN_COUNT, Feature } from '../wasm/protocol.js';
import { TrainingMemory } from '../wasm/training-memory.js';
import type { CheckedJob, PoolFit } from './job.js';

/** Room for the histograms of deeper trees in later jobs. */
const SPARE_BYTES = 128 * 2 ** 20;

/** Copies the listed rows to the places from `first` on. */
function copyRows({ plan, bytes, doubles }: TrainingMemory, job: CheckedJob, rows: Uint32Array, first: number): void {
  const { addresses, capacity, rowStride } = plan;
  job.columns.forEach(({ codes }, feature) => {
    const byColumn = bytes.subarray(addresses.columnBins + feature * capacity + first);
    const byRow = bytes.subarray(addresses.rowBins + first * rowStride + feature);
    for (let i = 0; i < rows.length; i++) byRow[i * rowStride] = byColumn[i] = codes[rows[i]!]!;
  });
  for (let i = 0; i < rows.length; i++) {
    doubles[addresses.labels / 8 + first + i] = job.labels[rows[i]!]! + 0;
    if (job.weights) doubles[addresses.weights / 8 + first + i] = job.weights[rows[i]!]!;
  }
  job.initialScores?.forEach((scores, output) => {
    // A regressor keeps only residuals, where its labels were.
    const [start, sign] = addresses.scores ? [addresses.scores / 8 + output * capacity, 1] : [addresses.labels / 8, -1];
    for (let i = 0; i < rows.length; i++) doubles[start + first + i]! += sign * scores[rows[i]!]!;
  });
}

/** Lays the job's rows out as `loadRows` does a source's. */
async function loadJob(memory: TrainingMemory, job: CheckedJob): Promise<LoadedRows> {
  const { plan, words, queue } = memory;
  const { columns, weights } = job;
  const withWeight = (rows: Uint32Array): Uint32Array => (weights ? rows.filter((row) => weights[row]! > 0) : rows);
  const [trainingRows, validationRows] = [withWeight(job.trainingRows), withWeight(job.validationRows)];
  if (trainingRows.length === 0) throw new MlrunError('DATASET_EMPTY', 'There are no rows with a weight to train on.');
  columns.forEach(({ bins, categoryCount, hasInfinity }, feature) => {
    const record = plan.addresses.features / 4 + feature * Feature.Words;
    words[record + Feature.BinCount] = binCountOf(bins);
    words[record + Feature.CategoryCount] = categoryCount;
    words[record + Feature.HasInfinity] = +hasInfinity;
  });
  const training = { from: 0, to: trainingRows.length };
  const validation = { from: plan.capacity - 2 - validationRows.length, to: plan.capacity - 2 };
  for (const [rows, { from }] of [
    [trainingRows, training],
    [validationRows, validation],
  ] as const) {
    for (let done = 0; done < rows.length; done += 4 * BLOCK_ROWS) {
      copyRows(memory, job, rows.subarray(done, done + 4 * BLOCK_ROWS), from + done);
      await queue.yieldIfDue();
    }
  }
  if (plan.isSampled) await keyRows(memory, training);
  return {
    bins: columns.map(({ bins }) => bins),
    training,
    validation,
    hasInitialScores: job.initialScores !== undefined,
  };
}

/** For each bin, a value that every split sends the same way as the bin's own values. */
function valuesOfBins(bins: FeatureBins, hasInfinity: boolean): Float64Array {
  const values = new Float64Array(BIN_COUNT);
  if (bins.kind === 'numeric') values.set([NaN, ...bins.edges, hasInfinity ? Infinity : Number.MAX_VALUE]);
  else values.set([NaN, -1, ...bins.categories]);
  return values;
}

async function predictRows(
  { queue }: TrainingMemory,
  ensemble: TreeEnsemble,
  columns: readonly BinnedColumn[],
  rows: Uint32Array,
): Promise<Float64Array[]> {
  const predictor = createPredictor(ensemble, rows.length);
  const tables = columns.map(({ bins, hasInfinity }) => valuesOfBins(bins, hasInfinity));
  const block = columns.map(() => new Float64Array(Math.min(BLOCK_ROWS, rows.length)));
  const scores = ensemble.base.map(() => new Float64Array(rows.length));
  for (let from = 0; from < rows.length; from += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, rows.length - from);
    columns.forEach(({ codes }, feature) => {
      const [values, table] = [block[feature]!, tables[feature]!];
      for (let i = 0; i < count; i++) values[i] = table[codes[rows[from + i]!]!]!;
    });
    predictor.predict(block, count).forEach((output, index) => scores[index]!.set(output, from));
    await queue.yieldIfDue();
  }
  return scores;
}

/** Keeps its memory, kernels and task workers from one job to the next. */
export class Fitter {
  private memory: TrainingMemory | undefined;

  constructor(private readonly signal?: AbortSignal) {}

  /** One job at a time. */
  async fit(job: CheckedJob, threads: number, log: Logger): Promise<PoolFit> {
    const { spec, shape, columns, validationRows } = job;
    const memory = await this.memoryFor(planMemory(shape, spec, threads));
    try {
      const { fit, work } = await growEnsemble(memory, await loadJob(memory, job), spec, log);
      const validationScores = await predictRows(memory, fit.ensemble, columns, validationRows);
      job.initialScores?.forEach((scores, output) => {
        validationRows.forEach((row, i) => (validationScores[output]![i]! += scores[row]!));
      });
      return { ...fit, rounds: fit.ensemble.trees.length / memory.plan.outputs, work, validationScores };
    } catch (error) {
      // Tasks may be left in the queue.
      await this.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    const { memory } = this;
    this.memory = undefined;
    await memory?.queue.close();
  }

  private async memoryFor(plan: MemoryPlan): Promise<TrainingMemory> {
    if (this.memory?.plan.threads === plan.threads && plan.bytes <= this.memory.bytes.length) {
      this.memory.reset(plan);
      return this.memory;
    }
    await this.close();
    this.memory = new TrainingMemory(plan, this.signal, Math.min(2 * plan.bytes + SPARE_BYTES, MAX_WASM_BYTES));
    this.memory.queue.startWorkers(plan.threads - 1);
    return this.memory;
  }
}
