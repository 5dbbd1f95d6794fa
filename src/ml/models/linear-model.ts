import { quote } from '../../core/wording.js';
import { lit, type Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { abs, when } from '../../frame/functions/index.js';
import { combine, fail } from '../../frame/functions/internal.js';
import { fittedVectorInput, unusedName, vectorColumn, vectorInput } from '../stage-columns.js';
import { Model } from '../stage.js';
import { supervisedTask, type FitSummary, type Predicting, type Task } from '../task.js';
import type { Classes, PredictorParams } from './training-data.js';

export const FINITE_REMEDY =
  'A linear model needs a finite number: fill it with Imputer or na.fill(), or drop those rows.';

export interface LearnedLinear {
  readonly featureNames: readonly string[];
  /** One row, or for a multinomial model one for each class. */
  readonly coefficients: readonly (readonly number[])[];
  readonly intercepts: readonly number[];
  readonly featureImportances: readonly number[];
  readonly classes?: Classes;
}

/** A model of the right shape that has learned nothing, for an estimator's outline. */
export const blankLinear = (slots: readonly { name: string }[]): LearnedLinear => ({
  featureNames: slots.map(({ name }) => name),
  coefficients: [slots.map(() => 0)],
  intercepts: [0],
  featureImportances: [],
});

/** What the linear and the logistic model share: scores that are weighted sums of the features. */
export abstract class LinearModel<P extends PredictorParams> extends Model<P, LearnedLinear> implements Predicting {
  /** The feature vector's slots, in order. */
  get featureNames(): readonly string[] {
    return this.learned.featureNames;
  }

  /** The number of slots in the feature vector. */
  get numFeatures(): number {
    return this.featureNames.length;
  }

  /** Each feature's share of the absolute standardised coefficients, in the order of `featureNames`. */
  get featureImportances(): readonly number[] {
    return this.learned.featureImportances;
  }

  protected abstract addOutputs(frame: DataFrame, scores: readonly Column[]): DataFrame;

  transform(frame: DataFrame): DataFrame {
    const { slots, values } = fittedVectorInput(frame, this.params.featuresCol, this.featureNames);
    const finite = values.map((value, j) =>
      when(abs(value).lt(Infinity), value).otherwise(
        fail(`${this.id}: the feature ${quote(slots[j]!.name)} is `, value, ` in a row to score. ${FINITE_REMEDY}`),
      ),
    );
    // A column of its own, so that the checks are not written out again for every class.
    const name = unusedName(frame, '_finite');
    const checked = frame.withColumn(name, vectorColumn({ slots, values: finite }));
    const features = vectorInput(checked, name).values;
    const scores = this.learned.coefficients.map((row, k) => {
      const terms = features.map((feature, j) => feature.multiply(row[j]!));
      return combine([...terms, lit(this.learned.intercepts[k]!)], (a, b) => a.plus(b));
    });
    return this.addOutputs(checked, scores).drop(name);
  }

  /** @internal */
  get task(): Task {
    return supervisedTask(this.params, this.learned.classes?.values);
  }

  /** @internal */
  get fitSummary(): FitSummary {
    const importances = this.featureNames.map((feature, j) => ({ feature, importance: this.featureImportances[j]! }));
    return { algorithm: this.id, importances };
  }
}
