import type { SparseMatrix } from '../sparse-matrix.js';
import type { TrainingBatch, TrainingSource } from '../training.js';
import { Moments, sampleFactorOf, type Summary } from './moments.js';

export interface SparseRows {
  readonly features: SparseMatrix;
  readonly label: Float64Array;
  readonly weights: Float64Array;
}

const ROWS_PER_BATCH = 2048;

/** The rows that weigh anything, sorted by their content, so that every sum over them is the same for any row order. */
export function sortedRows({ features, label, weights }: SparseRows): SparseRows {
  const { starts, indices, values } = features;
  const lengthOf = (row: number): number => starts[row + 1]! - starts[row]!;
  const compare = (a: number, b: number): number => {
    let order = label[a]! - label[b]! || weights[a]! - weights[b]! || lengthOf(a) - lengthOf(b);
    for (let i = starts[a]!, j = starts[b]!; order === 0 && i < starts[a + 1]!; i++, j++)
      order = indices[i]! - indices[j]! || values[i]! - values[j]!;
    return order;
  };
  const order = Array.from(weights.keys())
    .filter((row) => weights[row]! > 0)
    .sort(compare);
  const entries = order.reduce((sum, row) => sum + lengthOf(row), 0);
  const sorted = {
    rows: order.length,
    columns: features.columns,
    starts: new Uint32Array(order.length + 1),
    indices: new Uint32Array(entries),
    values: new Float64Array(entries),
  };
  order.forEach((row, place) => {
    const start = sorted.starts[place]!;
    sorted.indices.set(indices.subarray(starts[row], starts[row + 1]), start);
    sorted.values.set(values.subarray(starts[row], starts[row + 1]), start);
    sorted.starts[place + 1] = start + lengthOf(row);
  });
  const pick = (column: Float64Array): Float64Array => Float64Array.from(order, (row) => column[row]!);
  return { features: sorted, label: pick(label), weights: pick(weights) };
}

/** The matrix without the columns that have no entry, as most of a hashed vector's do, and the slot of each other one. */
export function withoutEmptyColumns(matrix: SparseMatrix): { features: SparseMatrix; slots: number[] } {
  const places = new Uint32Array(matrix.columns);
  for (const index of matrix.indices) places[index] = 1;
  const slots: number[] = [];
  places.forEach((isUsed, slot) => isUsed && (places[slot] = slots.push(slot) - 1));
  const indices = matrix.indices.map((index) => places[index]!);
  return { features: { ...matrix, columns: slots.length, indices }, slots };
}

/** For each column, whether every row has an entry. */
export function fullColumns({ rows, columns, indices }: SparseMatrix): boolean[] {
  const counts = new Uint32Array(columns);
  for (const index of indices) counts[index]!++;
  return Array.from(counts, (count) => count === rows);
}

/** Two passes, as for dense columns. A full column is measured from its first value, so that a constant has no spread. */
export function summariseSparse({ features, label, weights }: SparseRows): Summary {
  const { rows, columns, starts, indices, values } = features;
  const [labelMoments, weightMoments] = [new Moments(), new Moments()];
  labelMoments.add(label, weights);
  weightMoments.add(weights, weights);
  const total = labelMoments.weight;
  const isFull = fullColumns(features);
  const zeros = (): Float64Array => new Float64Array(columns);
  const [origins, means, squares, stored] = [zeros(), zeros(), zeros(), zeros()];
  for (let at = 0; at < starts[1]!; at++) if (isFull[indices[at]!]) origins[indices[at]!] = values[at]!;
  for (let row = 0; row < rows; row++) {
    for (let at = starts[row]!; at < starts[row + 1]!; at++) {
      const j = indices[at]!;
      means[j]! += (weights[row]! / total) * (values[at]! - origins[j]!);
      stored[j]! += weights[row]!;
    }
  }
  for (let row = 0; row < rows; row++) {
    for (let at = starts[row]!; at < starts[row + 1]!; at++) {
      const j = indices[at]!;
      squares[j]! += weights[row]! * (values[at]! - origins[j]! - means[j]!) ** 2;
    }
  }
  return {
    features: Array.from(means, (mean, j) => ({
      mean: origins[j]! + mean,
      deviation: Math.sqrt((squares[j]! + (isFull[j] ? 0 : (total - stored[j]!) * mean ** 2)) / total),
    })),
    label: labelMoments,
    sampleFactor: sampleFactorOf(weightMoments),
  };
}

/** The same rows with their zeros written out, a batch at a time. */
export function denseSource({ features, label, weights }: SparseRows): TrainingSource {
  const { rows, columns, starts, indices, values } = features;
  // eslint-disable-next-line @typescript-eslint/require-await -- a source is asynchronous, though these rows are in memory
  async function* batches(): AsyncGenerator<TrainingBatch> {
    for (let first = 0; first < rows; first += ROWS_PER_BATCH) {
      const end = Math.min(rows, first + ROWS_PER_BATCH);
      const dense = Array.from({ length: columns }, () => new Float64Array(end - first));
      for (let row = first; row < end; row++)
        for (let at = starts[row]!; at < starts[row + 1]!; at++) dense[indices[at]!]![row - first] = values[at]!;
      const [batchLabel, weight] = [label.subarray(first, end), weights.subarray(first, end)];
      yield { rows: end - first, features: dense, label: batchLabel, weight };
    }
  }
  return { rows, featureCount: columns, weighted: true, hasValidation: false, batches };
}
