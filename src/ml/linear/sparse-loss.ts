import type { SparseMatrix } from '../sparse-matrix.js';
import { dot, multiplyInto } from './algebra.js';
import { logLossErrors, MAX_LOG_LOSS_HESSIAN, type RowErrors } from './log-loss.js';
import type { Evaluation, Objective } from './objective.js';
import { l1Norm } from './quadratic.js';
import type { ScaledFeature, Targets } from './scaling.js';
import { fullColumns } from './sparse-rows.js';
import type { Yielder } from './yielder.js';

/** Scaled columns, each of which is its entries minus its shift. Subtracting the shifts would fill in every zero. */
export class ScaledMatrix {
  readonly #matrix: SparseMatrix;
  readonly #shifts: Float64Array;

  /** It has a column for each of `features`, and then, with `ones`, a column of ones for the intercept. */
  constructor(source: SparseMatrix, features: readonly ScaledFeature[], ones: boolean) {
    const isFull = fullColumns(source);
    const places = new Int32Array(source.columns).fill(-1);
    features.forEach(({ index }, j) => (places[index] = j));
    // A full column is centred at once, since its mean may dwarf its spread.
    const centres = Float64Array.from(features, ({ index, centre }) => (isFull[index] ? centre : 0));
    const scales = Float64Array.from(features, ({ scale }) => scale);
    const columns = features.length + Number(ones);
    this.#shifts = Float64Array.from({ length: columns }, (_, j) =>
      j < features.length ? (features[j]!.centre - centres[j]!) / scales[j]! : -1,
    );
    const starts = new Uint32Array(source.rows + 1);
    const [indices, values] = [new Uint32Array(source.indices.length), new Float64Array(source.indices.length)];
    for (let row = 0, count = 0; row < source.rows; starts[++row] = count) {
      for (let at = source.starts[row]!; at < source.starts[row + 1]!; at++) {
        const j = places[source.indices[at]!]!;
        if (j < 0) continue;
        indices[count] = j;
        values[count++] = (source.values[at]! - centres[j]!) / scales[j]!;
      }
    }
    this.#matrix = { rows: source.rows, columns, starts, indices, values };
  }

  get columns(): number {
    return this.#matrix.columns;
  }

  /** Each row's dot product with `coefficients`. */
  multiply(coefficients: Float64Array): Float64Array {
    const { rows, starts, indices, values } = this.#matrix;
    const shift = dot(this.#shifts, coefficients);
    const scores = new Float64Array(rows);
    for (let row = 0; row < rows; row++) {
      let sum = 0;
      for (let at = starts[row]!, end = starts[row + 1]!; at < end; at++)
        sum += values[at]! * coefficients[indices[at]!]!;
      scores[row] = sum - shift;
    }
    return scores;
  }

  /** Adds each column's dot product with `errors` to `target`. */
  addTransposed(target: Float64Array, errors: Float64Array): void {
    const { rows, starts, indices, values } = this.#matrix;
    let total = 0;
    for (let row = 0; row < rows; row++) {
      const error = errors[row]!;
      total += error;
      for (let at = starts[row]!, end = starts[row + 1]!; at < end; at++) target[indices[at]!]! += error * values[at]!;
    }
    for (let j = 0; j < target.length; j++) target[j]! -= total * this.#shifts[j]!;
  }
}

function squaredErrors(scores: readonly Float64Array[], { label, weights }: Targets): RowErrors {
  const errors = scores[0]!;
  let loss = 0;
  for (let i = 0; i < errors.length; i++) {
    const error = errors[i]! - label[i]!;
    loss += ((errors[i] = weights[i]! * error) * error) / 2;
  }
  return { errors: [errors], loss, separates: false };
}

/** The penalised squared error or log loss on sparse rows. An evaluation costs two passes over the entries. */
export class SparseLoss implements Objective {
  readonly maxHessian: number;

  constructor(
    private readonly kind: 'squared' | 'log',
    private readonly matrix: ScaledMatrix,
    /** The weights sum to 1. */
    private readonly targets: Targets,
    readonly l1: Float64Array,
    readonly l2: Float64Array,
    private readonly yielder: Yielder,
  ) {
    this.maxHessian = kind === 'log' ? MAX_LOG_LOSS_HESSIAN : 1;
  }

  async evaluate(point: Float64Array): Promise<Evaluation> {
    const { matrix, l2, yielder } = this;
    const ofOutput = (values: Float64Array, k: number): Float64Array =>
      values.subarray(k * matrix.columns, (k + 1) * matrix.columns);
    const gradient = new Float64Array(point.length);
    multiplyInto(gradient, point, l2);
    const penalty = dot(gradient, point) / 2 + l1Norm(point, this.l1);
    const scores: Float64Array[] = [];
    for (let k = 0; k === 0 || k * matrix.columns < point.length; k++) {
      scores.push(matrix.multiply(ofOutput(point, k)));
      if (yielder.isDue) await yielder.yield();
    }
    const { errors, loss, separates } = (this.kind === 'log' ? logLossErrors : squaredErrors)(scores, this.targets);
    for (const [k, ofRows] of errors.entries()) {
      matrix.addTransposed(ofOutput(gradient, k), ofRows);
      if (yielder.isDue) await yielder.yield();
    }
    return { point, value: loss + penalty, gradient, separates };
  }
}
