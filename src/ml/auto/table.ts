import type { SparseMatrix } from '../sparse-matrix.js';

/** A column of numbers, or of category indices from 0 up to `categories`. NaN is missing. */
export interface Feature {
  readonly values: Float64Array;
  /** 0 for a number. */
  readonly categories: number;
}

/** The training rows, in memory. */
export interface Table {
  readonly rows: number;
  readonly features: readonly Feature[];
  /** The TF-IDF vectors of each text column. */
  readonly texts: readonly SparseMatrix[];
  /** The target, or the class index. */
  readonly label: Float64Array;
  /** Above 0, with a mean of 1. */
  readonly weight: Float64Array | undefined;
  /** 0 for a regression. */
  readonly classCount: number;
}

/** One array for each output. */
export type Scores = readonly Float64Array[];

/** A model has one raw output for a number or for two classes, and otherwise one for each class. */
export const outputCount = (classCount: number): number => (classCount > 2 ? classCount : 1);

/** MurmurHash3's finalizer. */
function mix(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

/** Two independent 32-bit hashes of each row. */
function hashRows({ rows, features, texts, label, weight }: Table): [Uint32Array, Uint32Array] {
  const [high, low] = [new Uint32Array(rows).fill(1), new Uint32Array(rows).fill(2)];
  const add = (row: number, word: number): void => {
    high[row] = mix(high[row]! ^ word) + 0x9e3779b9;
    low[row] = mix(Math.imul(low[row]!, 31) + word);
  };
  for (const values of [...features.map((feature) => feature.values), label, ...(weight ? [weight] : [])]) {
    const words = new Uint32Array(values.buffer, values.byteOffset, 2 * rows);
    for (let row = 0; row < rows; row++) {
      // NaN has many bit patterns.
      const isMissing = Number.isNaN(values[row]);
      add(row, isMissing ? 1 : words[2 * row]!);
      add(row, isMissing ? 0x7ff00000 : words[2 * row + 1]!);
    }
  }
  for (const { starts, indices } of texts) {
    for (let row = 0; row < rows; row++) {
      for (let entry = starts[row]!; entry < starts[row + 1]!; entry++) add(row, indices[entry]!);
      add(row, -1);
    }
  }
  return [high, low];
}

export function gather(values: Float64Array, order: Uint32Array): Float64Array {
  const picked = new Float64Array(order.length);
  for (let row = 0; row < order.length; row++) picked[row] = values[order[row]!]!;
  return picked;
}

function gatherSparse({ columns, starts, indices, values }: SparseMatrix, order: Uint32Array): SparseMatrix {
  const picked = {
    rows: order.length,
    columns,
    starts: new Uint32Array(order.length + 1),
    indices: new Uint32Array(indices.length),
    values: new Float64Array(values.length),
  };
  order.forEach((from, row) => {
    const [start, end, at] = [starts[from]!, starts[from + 1]!, picked.starts[row]!];
    picked.indices.set(indices.subarray(start, end), at);
    picked.values.set(values.subarray(start, end), at);
    picked.starts[row + 1] = at + end - start;
  });
  return picked;
}

/** The positions of the rows, by their hashes. */
function sortByHash(high: Uint32Array, low: Uint32Array): Uint32Array {
  // A counting sort on the top bits leaves only a few rows to compare at a time.
  const shift = 32 - Math.min(24, Math.max(1, Math.floor(Math.log2(high.length))));
  const ends = new Uint32Array(2 ** (32 - shift) + 1);
  for (const hash of high) ends[(hash >>> shift) + 1]!++;
  for (let bucket = 1; bucket < ends.length; bucket++) ends[bucket]! += ends[bucket - 1]!;
  const order = new Uint32Array(high.length);
  high.forEach((hash, row) => (order[ends[hash >>> shift]!++] = row));
  const compare = (a: number, b: number): number => high[a]! - high[b]! || low[a]! - low[b]!;
  for (let bucket = 0, start = 0; bucket < ends.length; start = ends[bucket++]!)
    if (ends[bucket]! - start > 1) order.subarray(start, ends[bucket]).sort(compare);
  return order;
}

/**
 * The rows in a random order that depends only on their content and the seed. All that follows may therefore go by
 * position: any prefix is a random sample, and copies of a row are placed independently. It reuses the arrays of `table`.
 */
export function shuffled(table: Table, seed: number): Table {
  const order = sortByHash(...hashRows(table));
  const salt = mix(seed) ^ mix(Math.floor(seed / 2 ** 32) + 1);
  for (let row = order.length - 1; row > 0; row--) {
    const other = (mix(mix(row) ^ salt) >>> 0) % (row + 1);
    [order[row], order[other]] = [order[other]!, order[row]!];
  }
  for (const values of [...table.features.map((feature) => feature.values), table.label, table.weight])
    values?.set(gather(values, order));
  return { ...table, texts: table.texts.map((text) => gatherSparse(text, order)) };
}

/** Each row's fold, and the rows that each fold's model trains on and is validated on, ascending. */
export interface Folds {
  readonly count: number;
  readonly of: Uint8Array;
  readonly train: readonly Uint32Array[];
  readonly validation: readonly Uint32Array[];
}

/** Deals the rows out class by class, so that every fold has the same shares. */
export function makeFolds({ rows, label, classCount }: Table, count: number): Folds {
  const next = new Uint32Array(classCount + 1);
  if (classCount > 0) {
    for (const value of label) next[value + 1]!++;
    for (let index = 1; index < classCount; index++) next[index]! += next[index - 1]!;
  }
  const [of, sizes] = [new Uint8Array(rows), new Uint32Array(count)];
  for (let row = 0; row < rows; row++) sizes[(of[row] = next[classCount > 0 ? label[row]! : 0]!++ % count)]!++;
  const rowsWhere = (fold: number, isIn: boolean): Uint32Array => {
    const found = new Uint32Array(isIn ? sizes[fold]! : rows - sizes[fold]!);
    for (let row = 0, at = 0; row < rows; row++) if ((of[row] === fold) === isIn) found[at++] = row;
    return found;
  };
  const each = (isIn: boolean) => Array.from({ length: count }, (_, fold) => rowsWhere(fold, isIn));
  return { count, of, train: each(false), validation: each(true) };
}

export function mean(values: Float64Array, weight?: Float64Array): number {
  let [sum, total] = [0, 0];
  for (let row = 0; row < values.length; row++) {
    const w = weight ? weight[row]! : 1;
    sum += w * values[row]!;
    total += w;
  }
  return sum / total;
}

/** Seven digits, which halves the size of a stored model. */
export const rounded = (value: number): number => Number(value.toPrecision(7));
