import type { DataFrame } from '../../frame/data-frame.js';
import { addColumns, fittedVectorInput } from '../stage-columns.js';
import { Model } from '../stage.js';
import { supervisedTask, type FitSummary, type Predicting, type Task } from '../task.js';
import type { TreeFit } from '../training.js';
import { addScores, treeNode } from './scores.js';
import { addClassOutputs, type ClassifierParams, type Link } from './class-outputs.js';
import type { Classes, PredictorParams } from './training-data.js';

export interface LearnedTrees extends TreeFit {
  readonly featureNames: readonly string[];
  readonly classes?: Classes;
  readonly link?: Link;
}

/** What every tree estimator gives: one tree, a forest or a boosted ensemble, for numbers or for classes. */
export class TreeEnsembleModel extends Model<PredictorParams, LearnedTrees> implements Predicting {
  /** The feature vector's slots, in order. */
  get featureNames(): readonly string[] {
    return this.learned.featureNames;
  }

  /** Each feature's share of the total gain, in the order of `featureNames`. */
  get featureImportances(): readonly number[] {
    return this.learned.featureImportances;
  }

  /** The number of trees in the model. */
  get numTrees(): number {
    return this.learned.ensemble.trees.length;
  }

  transform(frame: DataFrame): DataFrame {
    const { classes, link } = this.learned;
    const { values } = fittedVectorInput(frame, this.params.featuresCol, this.featureNames);
    const { scored, scores, name } = addScores(frame, treeNode(this.learned.ensemble), values);
    const result = classes
      ? addClassOutputs(scored, scores, link!, classes, this.params as ClassifierParams)
      : addColumns(scored, [[this.params.predictionCol, scores[0]!]]);
    return result.drop(name);
  }

  /** @internal */
  get task(): Task {
    return supervisedTask(this.params, this.learned.classes?.values);
  }

  /** @internal */
  get fitSummary(): FitSummary {
    const importances = this.featureNames.map((feature, index) => ({
      feature,
      importance: this.featureImportances[index]!,
    }));
    return { algorithm: this.id, importances, learningCurve: this.learned.learningCurve };
  }
}
