// On Spark the rows stay on the cluster, so the automatic model is one boosted model that MLlib fits.
import { lit, type Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { greatest, least, max, min } from '../../frame/functions/index.js';
import { nullIfNaN } from '../../frame/functions/internal.js';
import { mlBackendOf } from '../ml-backend.js';
import type { Labels } from '../models/training-data.js';
import { featuresPerNode, SINGLE_TREE } from '../models/tree-estimator.js';
import type { Tree } from '../trees/ensemble.js';
import { IDENTITY } from './blend.js';
import { categoryCount, featureColumns, type Input } from './inputs.js';
import type { SearchOptions, SearchResult } from './search.js';

const FAR = 1e300;

/** MLlib takes only finite values, so a missing one trains as the lowest of all. */
const finite = (value: Column): Column => least(greatest(nullIfNaN(value), lit(-FAR)), lit(FAR));

/** Sends a missing number where the lowest one goes. */
const withMissingLeft = (tree: Tree): Tree => ({
  ...tree,
  missingLeft: tree.missingLeft.map((isLeft, node) => (tree.categories[node] ? isLeft : 1)),
});

export async function fitOnCluster(
  prepared: DataFrame,
  inputs: readonly Input[],
  { rows, target, weight, classes }: Labels,
  { fixed, seed }: SearchOptions,
): Promise<{ result: SearchResult; sign: number }> {
  const features = featureColumns(prepared, inputs).map(finite);
  const { plan } = prepared.select(
    [...features, target, ...(weight ? [weight] : [])].map((value, i) => value.alias(`c${i}`)),
  );
  const { maxIter = 100, stepSize = 0.1, maxDepth = 6, maxBins = 255, subsamplingRate = 0.8, regLambda = 1 } = fixed;
  const { minInstancesPerNode = Math.max(1, Math.min(20, Math.round(rows / 40))), featureSubsetStrategy: subset } =
    fixed;
  const { ensemble, featureImportances, learningCurve } = await mlBackendOf(prepared).fitTrees(
    { plan, rows, featureCount: features.length, weighted: !!weight, hasValidation: false },
    {
      ...SINGLE_TREE,
      ...{ stepSize, maxDepth, maxBins, subsamplingRate, regLambda, minInstancesPerNode, seed },
      ...{ method: 'boosting', treeCount: maxIter, minWeightFractionPerNode: 0, minInfoGain: 0 },
      classCount: classes?.values.length ?? 0,
      categoryCounts: features.map((_, index) => (inputs[index] ? categoryCount(prepared, inputs[index]) : 0)),
      featuresPerNode: featuresPerNode(subset === undefined || subset === 'auto' ? '0.5' : subset, features.length),
    },
  );
  const [low, high] = (await prepared.aggregateRow([min(target), max(target)])) as [number, number];
  const parts = [{ ensemble: { ...ensemble, trees: ensemble.trees.map(withMissingLeft) }, link: IDENTITY, weight: 1 }];
  const blend = { treeFeatures: [...features.keys()], encoder: { base: [], terms: [] }, parts };
  return {
    result: { blend, leaderboard: [], importances: featureImportances, learningCurve },
    sign: low >= 0 ? 1 : high <= 0 ? -1 : 0,
  };
}
