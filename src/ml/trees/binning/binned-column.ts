// Bins a column that is already in memory, so that many fits can share it.
import { kernelModule, PAGE_BYTES } from '../wasm/kernels.js';
import { HEADER_BYTES, INDEX_BUCKETS, POOLED_BIN, Task, TaskKind } from '../wasm/protocol.js';
import { TaskRunner } from '../wasm/task-runner.js';
import { categoryBins, type Distribution, type FeatureBins, FIRST_CATEGORY_BIN, numericBins } from './bins.js';
import { countRuns } from './choose-bins.js';
import { indexEdges } from './edge-index.js';

/** A column as a byte per row. It never changes, and threads share it without a copy. */
export interface BinnedColumn {
  readonly bins: FeatureBins;
  /** 0 for a numeric column. */
  readonly categoryCount: number;
  readonly hasInfinity: boolean;
  /** The bin of each row. */
  readonly codes: Uint8Array;
}

export interface BinOptions {
  /** The values are then 0, 1, … below this. By default the column is numeric. */
  readonly categoryCount?: number;
  readonly maxBins?: number;
}

const VALUES_ADDRESS = HEADER_BYTES + Task.Words * 4;

/** Counts the values of columns with the kernels' radix sort, in one memory for them all. */
export class ValueCounter {
  private readonly memory: WebAssembly.Memory;
  private readonly runner: TaskRunner;
  private readonly counts: Uint32Array;

  constructor(readonly capacity: number) {
    const pages = Math.ceil((VALUES_ADDRESS + capacity * 16 + 8192) / PAGE_BYTES);
    this.memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
    this.runner = new TaskRunner({ module: kernelModule('train'), memory: this.memory, thread: 0 });
    this.counts = new Uint32Array(capacity);
  }

  /** The result is valid until the next call. */
  count(values: Float64Array): Distribution {
    const present = new Float64Array(this.memory.buffer, VALUES_ADDRESS, values.length);
    let length = 0;
    for (let row = 0; row < values.length; row++) {
      const value = values[row]!;
      // Adding zero turns -0 into 0.
      if (value === value) present[length++] = value + 0;
    }
    const task = new Uint32Array(this.memory.buffer, HEADER_BYTES, Task.Words);
    task[Task.Kind] = TaskKind.Sort;
    task[Task.Source] = VALUES_ADDRESS;
    task[Task.Length] = length;
    task[Task.Target] = VALUES_ADDRESS + length * 8;
    this.runner.run(0);
    return countRuns(present.subarray(0, length), this.counts);
  }
}

function codeNumbers(values: Float64Array, edges: readonly number[], codes: Uint8Array): void {
  const { start, scale, edgesBefore } = indexEdges(edges);
  const table = Float64Array.of(...edges, Infinity);
  for (let row = 0; row < values.length; row++) {
    const value = values[row]!;
    if (value !== value) continue;
    const bucket = (value - start) * scale;
    let edge = edgesBefore[bucket > 0 ? Math.min(bucket, INDEX_BUCKETS - 1) | 0 : 0]!;
    while (table[edge]! < value) edge++;
    codes[row] = edge + 1;
  }
}

function codeCategories(values: Float64Array, categories: readonly number[], codes: Uint8Array): void {
  const table = new Uint8Array((categories.at(-1) ?? 0) + 1).fill(POOLED_BIN);
  categories.forEach((category, index) => (table[category] = FIRST_CATEGORY_BIN + index));
  for (let row = 0; row < values.length; row++) {
    const value = values[row]!;
    if (value === value) codes[row] = table[value] ?? POOLED_BIN;
  }
}

/** The bins come from every value, so they do not depend on the order of the rows. */
export function binColumn(
  values: Float64Array,
  { categoryCount, maxBins }: Required<BinOptions>,
  counter: ValueCounter,
): BinnedColumn {
  const codes = new Uint8Array(new SharedArrayBuffer(values.length));
  if (categoryCount > 0) {
    // Frequencies matter only when some categories must be pooled.
    const bins = categoryBins(
      counter.count(categoryCount < maxBins ? values.subarray(0, 0) : values),
      categoryCount,
      maxBins,
    );
    codeCategories(values, bins.categories, codes);
    return { bins, categoryCount, hasInfinity: false, codes };
  }
  const distribution = counter.count(values);
  const bins = numericBins(distribution, maxBins, true);
  codeNumbers(values, bins.edges, codes);
  return { bins, categoryCount, hasInfinity: distribution.values.at(-1) === Infinity, codes };
}
