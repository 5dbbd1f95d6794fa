// Streams the rows into shared memory as bins, labels and weights.
import { MlrunError } from '../../../core/errors.js';
import { plural } from '../../../core/wording.js';
import type { TrainingBatch, TrainingSource, TreeSpec } from '../../training.js';
import type { TrainingMemory, RowRange } from '../wasm/training-memory.js';
import { binCountOf, closeEmptyGaps, type FeatureBins, FIRST_CATEGORY_BIN } from './bins.js';
import { indexEdges } from './edge-index.js';
import { BIN_COUNT, Feature, INDEX_BUCKETS, EdgeIndexReal, TaskKind, POOLED_BIN, Task } from '../wasm/protocol.js';
import { chooseBins } from './choose-bins.js';

export interface LoadedRows {
  readonly bins: readonly FeatureBins[];
  /** Rows of weight 0 are in neither range. */
  readonly training: RowRange;
  readonly validation: RowRange;
  /** Each row already has the score that boosting starts from. */
  readonly hasInitialScores?: boolean;
}

const seenBinsOf = ({ plan }: TrainingMemory, feature: number): number => plan.addresses.seenBins + feature * BIN_COUNT;

function describeEdgeIndex(
  { words, doubles, bytes }: TrainingMemory,
  record: number,
  address: number,
  edges: number[],
): void {
  const { start, scale, edgesBefore, width } = indexEdges(edges);
  bytes.set(edgesBefore, address);
  words[record + Feature.EdgeIndex] = address;
  words[record + Feature.BucketSize] = width;
  doubles[record / 2 + EdgeIndexReal.Start] = start;
  doubles[record / 2 + EdgeIndexReal.Scale] = scale;
}

function describeBins(memory: TrainingMemory, spec: TreeSpec, bins: FeatureBins, feature: number): void {
  const { words, bytes, plan } = memory;
  const record = plan.addresses.features / 4 + feature * Feature.Words;
  const table = plan.addresses.tables[feature]!;
  const categoryCount = spec.categoryCounts[feature]!;
  words[record + Feature.BinCount] = binCountOf(bins);
  words[record + Feature.Table] = table;
  words[record + Feature.CategoryCount] = categoryCount;
  words[record + Feature.Seen] = seenBinsOf(memory, feature);
  if (bins.kind === 'numeric') {
    memory
      .doublesAt(table, 2 * BIN_COUNT)
      .fill(Infinity)
      .set(bins.edges);
    describeEdgeIndex(memory, record, plan.addresses.edgeIndexes + feature * INDEX_BUCKETS, bins.edges);
  } else {
    bytes.fill(POOLED_BIN, table, table + categoryCount);
    bins.categories.forEach((category, index) => (bytes[table + category] = FIRST_CATEGORY_BIN + index));
  }
}

/** Fills one staging buffer with raw values while the workers bin the other. */
class RowLoader {
  trainingEnd = 0;
  readonly validationEnd: number;
  validationStart: number;
  private received = 0;
  private staged = 0;
  private buffer = 0;

  constructor(private readonly memory: TrainingMemory) {
    this.validationStart = this.validationEnd = memory.plan.capacity - 2;
  }

  async add(batch: TrainingBatch): Promise<void> {
    const { plan } = this.memory;
    this.received += batch.rows;
    if (this.received > plan.rows) {
      const message = `The training data had ${plural(plan.rows, 'row')} when counted and more when read.`;
      throw new MlrunError('DATASET_INVALID', `${message} Do not change it during training.`);
    }
    for (let from = 0; from < batch.rows;) {
      const to = Math.min(batch.rows, from + plan.stagedRows - this.staged);
      this.stage(batch, { from, to });
      if (this.staged === plan.stagedRows) await this.flush();
      from = to;
    }
  }

  async flush(): Promise<void> {
    const { plan, queue, words } = this.memory;
    const { values, places } = plan.addresses.staging[this.buffer]!;
    await queue.run();
    const step = Math.ceil(plan.stagedRows / plan.threads / 16) * 4;
    for (let from = 0; from < this.staged; from += step) {
      const task = queue.add(TaskKind.Bin);
      words[task + Task.From] = from;
      words[task + Task.To] = Math.min(this.staged, from + step);
      words[task + Task.Source] = values;
      words[task + Task.Length] = plan.stagedRows;
      words[task + Task.Target] = places;
    }
    queue.publish();
    this.staged = 0;
    this.buffer ^= 1;
  }

  private stage({ features, label, weight, validation }: TrainingBatch, { from, to }: RowRange): void {
    const { plan, doubles, words } = this.memory;
    const { values, places } = plan.addresses.staging[this.buffer]!;
    features.forEach((column, feature) => {
      doubles.set(column.subarray(from, to), values / 8 + feature * plan.stagedRows + this.staged);
    });
    const labels = plan.addresses.labels / 8;
    const weights = plan.addresses.weights / 8;
    let slot = places / 4 + this.staged;
    for (let row = from; row < to; row++) {
      let place = plan.capacity - 1;
      if (weight?.[row] !== 0) place = validation?.[row] === 1 ? --this.validationStart : this.trainingEnd++;
      words[slot++] = place;
      doubles[labels + place] = label[row]! + 0;
      if (weights) doubles[weights + place] = weight?.[row] ?? 1;
    }
    this.staged += to - from;
  }
}

/** Gives each training row the hash by which trees sample it. */
export async function keyRows(memory: TrainingMemory, training: RowRange): Promise<void> {
  const { plan, queue, words } = memory;
  for (const { from, to } of memory.shardsOf(training)) {
    const task = queue.add(TaskKind.KeyRows);
    words[task + Task.From] = from;
    words[task + Task.To] = to;
    // These two buffers are not needed until the first tree.
    words[task + Task.Target] = plan.addresses.rowLists;
    words[task + Task.Length] = 2 * plan.capacity;
    words[task + Task.Source] = plan.addresses.statistics;
    await queue.run();
  }
}

/** The kernels use a class as an index. */
function checkClasses({ rows, label }: TrainingBatch, classCount: number): void {
  for (let row = 0; row < rows; row++) {
    const value = label[row]!;
    if (value >>> 0 === value && value < classCount) continue;
    throw new MlrunError('VALUE_INVALID', `The label ${value} is not a class index from 0 to ${classCount - 1}.`);
  }
}

export async function loadRows(memory: TrainingMemory, source: TrainingSource, spec: TreeSpec): Promise<LoadedRows> {
  const { bins, allRows } = await chooseBins(memory, source, spec);
  bins.forEach((featureBins, feature) => describeBins(memory, spec, featureBins, feature));
  const loader = new RowLoader(memory);
  for await (const batch of allRows ?? source.batches()) {
    if (spec.classCount > 0) checkClasses(batch, spec.classCount);
    await loader.add(batch);
    await memory.queue.yieldIfDue();
  }
  await loader.flush();
  await memory.queue.run();
  if (loader.trainingEnd === 0) {
    throw new MlrunError('DATASET_EMPTY', 'There are no rows to train on: each has weight 0 or is a validation row.');
  }
  bins.forEach((featureBins, feature) => {
    if (featureBins.kind === 'numeric') closeEmptyGaps(featureBins, memory.bytes.subarray(seenBinsOf(memory, feature)));
  });
  const training = { from: 0, to: loader.trainingEnd };
  if (memory.plan.isSampled) await keyRows(memory, training);
  return { bins, training, validation: { from: loader.validationStart, to: loader.validationEnd } };
}
