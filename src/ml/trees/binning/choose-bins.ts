// Chooses each feature's bins from the rows, or from a sample of them.
import type { TrainingBatch, TrainingSource, TreeSpec } from '../../training.js';
import type { TrainingMemory } from '../wasm/training-memory.js';
import { categoryBins, type Distribution, type FeatureBins, numericBins } from './bins.js';
import { TaskKind, Task } from '../wasm/protocol.js';

/** Data with fewer distinct rows is cheap to count in full, which misses no rare value. */
const MIN_DISTINCT_ROWS = 1000;

const isTrainingRow = ({ weight, validation }: TrainingBatch, row: number): boolean =>
  weight?.[row] !== 0 && validation?.[row] !== 1;

function copyBatch({ rows, features, label, weight, validation }: TrainingBatch): TrainingBatch {
  return {
    rows,
    features: features.map((column) => column.slice(0, rows)),
    label: label.slice(0, rows),
    weight: weight?.slice(0, rows),
    validation: validation?.slice(0, rows),
  };
}

/** Copies batches, or gives up once they hold more than `maxRows`. */
async function collect(memory: TrainingMemory, batches: AsyncIterable<TrainingBatch>, maxRows: number) {
  const copies: TrainingBatch[] = [];
  let rows = 0;
  for await (const batch of batches) {
    rows += batch.rows;
    if (rows > maxRows) return undefined;
    copies.push(copyBatch(batch));
    await memory.queue.yieldIfDue();
  }
  return copies;
}

function isVaried(sample: readonly TrainingBatch[]): boolean {
  const value = new Float64Array(1);
  const halves = new Int32Array(value.buffer);
  const hashes = new Set<number>();
  for (const batch of sample) {
    const columns = [batch.label, ...batch.features];
    for (let row = 0; row < batch.rows; row++) {
      if (!isTrainingRow(batch, row)) continue;
      let hash = 0;
      for (const column of columns) {
        value[0] = column[row]!;
        hash = Math.imul(hash ^ (hash >>> 15) ^ halves[0]!, 0x2c1b3c6d) + halves[1]!;
      }
      if (hashes.add(hash).size >= MIN_DISTINCT_ROWS) return true;
    }
  }
  return false;
}

function copyPresentValues(sample: readonly TrainingBatch[], feature: number, target: Float64Array): number {
  let length = 0;
  for (const batch of sample) {
    const column = batch.features[feature]!;
    const takesAll = !batch.weight && !batch.validation;
    for (let row = 0; row < column.length; row++) {
      const value = column[row]!;
      // Adding zero turns -0 into 0.
      if (value === value && (takesAll || isTrainingRow(batch, row))) target[length++] = value + 0;
    }
  }
  return length;
}

/** Run-length encodes sorted values, in place. */
export function countRuns(sorted: Float64Array, counts: Uint32Array): Distribution {
  let length = 0;
  let previous = NaN;
  for (let i = 0; i < sorted.length; i++) {
    const value = sorted[i]!;
    if (value === previous) counts[length - 1]!++;
    else {
      sorted[length] = previous = value;
      counts[length++] = 1;
    }
  }
  return { values: sorted.subarray(0, length), counts: counts.subarray(0, length) };
}

/** Each distribution is valid until the next is asked for. */
async function* sortedDistributions(
  memory: TrainingMemory,
  sample: readonly TrainingBatch[],
): AsyncIterable<Distribution> {
  const { plan, queue, words } = memory;
  const counts = new Uint32Array(2 * plan.sampleRows);
  for (let first = 0; first < plan.featureCount; first += plan.threads) {
    const columns = plan.addresses.sorting.slice(0, plan.featureCount - first).map((address, offset) => {
      const length = copyPresentValues(sample, first + offset, memory.doublesAt(address, counts.length));
      const task = queue.add(TaskKind.Sort);
      words[task + Task.Source] = address;
      words[task + Task.Length] = length;
      words[task + Task.Target] = address + length * 8;
      return memory.doublesAt(address, length);
    });
    await queue.run();
    for (const sorted of columns) yield countRuns(sorted, counts);
  }
}

/** Counts the values of all rows, for data that is mostly copies of a few rows. */
async function* countedDistributions(memory: TrainingMemory, source: TrainingSource): AsyncIterable<Distribution> {
  const tallies = Array.from({ length: source.featureCount }, () => new Map<number, number>());
  // Past this many distinct values a feature drops low bits, which leaves the same tally for any order of rows.
  const droppedBits = tallies.map(() => 0n);
  const value = new Float64Array(1);
  const bits = new BigUint64Array(value.buffer);
  const tally = (feature: number, seen: number, count: number): void => {
    const shift = droppedBits[feature]!;
    value[0] = seen;
    if (shift) bits[0] = (bits[0]! >> shift) << shift;
    tallies[feature]!.set(value[0], (tallies[feature]!.get(value[0]) ?? 0) + count);
  };
  for await (const batch of source.batches()) {
    for (const [feature, column] of batch.features.entries()) {
      for (let row = 0; row < batch.rows; row++) {
        if (!Number.isNaN(column[row]) && isTrainingRow(batch, row)) tally(feature, column[row]!, 1);
      }
      while (tallies[feature]!.size > memory.plan.sampleRows) {
        const finer = tallies[feature]!;
        tallies[feature] = new Map();
        droppedBits[feature]! += 4n;
        for (const [seen, count] of finer) tally(feature, seen, count);
      }
      await memory.queue.yieldIfDue();
    }
  }
  for (const counts of tallies) {
    const values = Float64Array.from(counts.keys()).sort();
    yield { values, counts: Uint32Array.from(values, (seen) => counts.get(seen)!) };
  }
}

export interface ChosenBins {
  readonly bins: readonly FeatureBins[];
  /** Every row, when the data was small enough to be its own sample. */
  readonly allRows?: readonly TrainingBatch[];
}

export async function chooseBins(memory: TrainingMemory, source: TrainingSource, spec: TreeSpec): Promise<ChosenBins> {
  const { sampleRows } = memory.plan;
  const isSmall = source.rows <= sampleRows;
  const sample = await collect(memory, source.batches(isSmall ? undefined : sampleRows / source.rows), 2 * sampleRows);
  const isUsable = sample !== undefined && (isSmall || isVaried(sample));
  const bins: FeatureBins[] = [];
  for await (const distribution of isUsable
    ? sortedDistributions(memory, sample)
    : countedDistributions(memory, source)) {
    const categoryCount = spec.categoryCounts[bins.length]!;
    bins.push(
      categoryCount > 0
        ? categoryBins(distribution, categoryCount, spec.maxBins)
        : numericBins(distribution, spec.maxBins, isSmall || !isUsable),
    );
    await memory.queue.yieldIfDue();
  }
  return { bins, allRows: isSmall ? sample : undefined };
}
