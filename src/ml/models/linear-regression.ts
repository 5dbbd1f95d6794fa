import type { Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { checkParams, type OptionsOf, type ParamsOf } from '../params.js';
import { addColumns } from '../stage-columns.js';
import { Estimator } from '../stage.js';
import { learnLinear, LINEAR_PARAMS } from './linear-fitting.js';
import { blankLinear, LinearModel } from './linear-model.js';
import { checkSupervised, PREDICTOR_PARAMS } from './training-data.js';

const PARAMS = { ...PREDICTOR_PARAMS, ...LINEAR_PARAMS };
type Params = ParamsOf<typeof PARAMS>;

/**
 * Least squares, with an optional ridge, lasso or elastic-net penalty.
 *
 * @example
 * ```ts
 * import { LinearRegression } from 'mlrun/ml';
 *
 * const model = await new LinearRegression({ labelCol: 'price', regParam: 0.1 }).fit(df);
 * console.log(model.coefficients, model.intercept);
 * ```
 */
export class LinearRegression extends Estimator<Params, LinearRegressionModel> {
  constructor(options?: OptionsOf<typeof PARAMS>) {
    super(checkParams(new.target.name, PARAMS, options));
  }

  override outline(frame: DataFrame): DataFrame {
    const blank = blankLinear(this.id, checkSupervised(frame, this.#supervised));
    return new LinearRegressionModel(this.params, blank).transform(frame);
  }

  async fit(frame: DataFrame): Promise<LinearRegressionModel> {
    this.outline(frame);
    const learned = await learnLinear(frame, this.#supervised, () => 'gaussian');
    return new LinearRegressionModel({ ...this.params, id: this.id }, learned);
  }

  get #supervised() {
    return { stage: this.id, params: this.params, task: 'regression' as const, takesSparse: true };
  }
}

/** A fitted {@link LinearRegression}. */
export class LinearRegressionModel extends LinearModel<Params> {
  /** The coefficient of each feature in its own units, in the order of `featureNames`. */
  get coefficients(): readonly number[] {
    return this.learned.coefficients[0]!;
  }

  /** The prediction when every feature is 0. */
  get intercept(): number {
    return this.learned.intercepts[0]!;
  }

  protected addOutputs(frame: DataFrame, scores: readonly Column[]): DataFrame {
    return addColumns(frame, [[this.params.predictionCol, scores[0]!]]);
  }
}
