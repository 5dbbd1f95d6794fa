import { checkParams, param, type OptionsOf, type ParamsOf } from '../params.js';
import type { TreeSpec } from '../training.js';
import { CLASSIFIER_PARAMS } from './class-outputs.js';
import { PREDICTOR_PARAMS } from './training-data.js';
import { featuresPerNode, featureSubsetStrategy, TREE_PARAMS, TreeEstimator } from './tree-estimator.js';

const TREE_REGRESSOR = { ...PREDICTOR_PARAMS, ...TREE_PARAMS, impurity: param.choice('variance').default('variance') };
const TREE_CLASSIFIER = {
  ...CLASSIFIER_PARAMS,
  ...TREE_PARAMS,
  impurity: param.choice('gini', 'entropy').default('gini'),
};

const FOREST_PARAMS = {
  numTrees: param.integer(1, 100_000).default(20),
  subsamplingRate: param.share.default(1),
  bootstrap: param.boolean.default(true),
  /** `auto` is a third of the features for a number, and their square root for classes. */
  featureSubsetStrategy: featureSubsetStrategy.default('auto'),
};

const FOREST_REGRESSOR = { ...TREE_REGRESSOR, ...FOREST_PARAMS };
const FOREST_CLASSIFIER = { ...TREE_CLASSIFIER, ...FOREST_PARAMS };

function forestSettings(params: ParamsOf<typeof FOREST_PARAMS>, featureCount: number, auto: string): Partial<TreeSpec> {
  const { numTrees, subsamplingRate, bootstrap, featureSubsetStrategy: given } = params;
  const strategy = given !== 'auto' ? given : numTrees === 1 ? 'all' : auto;
  return { treeCount: numTrees, subsamplingRate, bootstrap, featuresPerNode: featuresPerNode(strategy, featureCount) };
}

/** One decision tree that predicts a number. */
export class DecisionTreeRegressor extends TreeEstimator<ParamsOf<typeof TREE_REGRESSOR>> {
  constructor(options?: OptionsOf<typeof TREE_REGRESSOR>) {
    super(checkParams('DecisionTreeRegressor', TREE_REGRESSOR, options));
  }
}

/** One decision tree that predicts a class. */
export class DecisionTreeClassifier extends TreeEstimator<ParamsOf<typeof TREE_CLASSIFIER>> {
  constructor(options?: OptionsOf<typeof TREE_CLASSIFIER>) {
    super(checkParams('DecisionTreeClassifier', TREE_CLASSIFIER, options));
  }

  /** @internal */
  protected override settings(): Partial<TreeSpec> {
    return { impurity: this.params.impurity };
  }
}

/** Predicts a number by averaging trees, each grown on a sample of the rows and features. */
export class RandomForestRegressor extends TreeEstimator<ParamsOf<typeof FOREST_REGRESSOR>> {
  constructor(options?: OptionsOf<typeof FOREST_REGRESSOR>) {
    super(checkParams('RandomForestRegressor', FOREST_REGRESSOR, options));
  }

  /** @internal */
  protected override settings(featureCount: number): Partial<TreeSpec> {
    return forestSettings(this.params, featureCount, 'onethird');
  }
}

/** Predicts a class by averaging trees, each grown on a sample of the rows and features. */
export class RandomForestClassifier extends TreeEstimator<ParamsOf<typeof FOREST_CLASSIFIER>> {
  constructor(options?: OptionsOf<typeof FOREST_CLASSIFIER>) {
    super(checkParams('RandomForestClassifier', FOREST_CLASSIFIER, options));
  }

  /** @internal */
  protected override settings(featureCount: number): Partial<TreeSpec> {
    return { ...forestSettings(this.params, featureCount, 'sqrt'), impurity: this.params.impurity };
  }
}
