import type { Backend } from '../frame/backend.js';
import type { DataFrame } from '../frame/data-frame.js';
import type { Plan, RowModel } from '../frame/plan.js';
import type { LinearFit, LinearSpec } from './linear/spec.js';
import type { SparseMatrix } from './sparse-matrix.js';
import type { TreeFit, TreeSpec } from './training.js';
import type { TreeEnsemble } from './trees/ensemble.js';

/** Checked training rows, all doubles: the features, the label, and then the weight and validation flag if any. */
export interface TrainingData {
  readonly plan: Plan;
  readonly rows: number;
  readonly featureCount: number;
  readonly weighted: boolean;
  readonly hasValidation: boolean;
}

/** What a `predict` plan node holds. */
export interface TreeModel extends RowModel {
  readonly ensemble: TreeEnsemble;
}

/** A backend that also trains. Whichever one fits a model, the result has the same form. */
export interface MlBackend extends Backend {
  fitTrees(data: TrainingData, spec: TreeSpec): Promise<TreeFit>;
  /** Every feature is finite, and there is no validation flag. The features may be one column, a sparse vector. */
  fitLinear(data: TrainingData, spec: LinearSpec): Promise<LinearFit>;
  /**
   * Reads a plan of doubles and sparse vectors into memory in one scan: one entry for each column, with the rows in the
   * same order. A null double is NaN, and a null vector is an error. Only the embedded backend has it.
   */
  readColumns?(plan: Plan): Promise<(Float64Array | SparseMatrix)[]>;
}

export const mlBackendOf = (frame: DataFrame): MlBackend => frame.session.backend as MlBackend;
