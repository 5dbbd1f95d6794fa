import type { TreeSpec } from '../../ml/training.js';
import type { Tree, TreeEnsemble } from '../../ml/trees/ensemble.js';
import { fileRelation } from './file-listing.js';
import type { Queries } from './queries.js';

/** A node as MLlib saves it. Ids count from the root, which is 0. */
type SavedNode = [
  tree: number,
  id: number,
  left: number,
  right: number,
  feature: number,
  /** Negative at a numeric split. */
  categoryCount: number,
  thresholdOrCategories: number[],
  /** What a leaf adds to the scores, before scaling: its prediction, or its class weights. */
  value: number[],
  weight: number,
];

function treeOf(nodes: readonly SavedNode[], leafValue: (saved: number[]) => number[]): Tree {
  const categorical = nodes.filter(([, , left, , , categoryCount]) => left >= 0 && categoryCount >= 0);
  return {
    feature: nodes.map(([, , left, , feature]) => (left < 0 ? -1 : feature)),
    threshold: nodes.map(([, , left, , , categoryCount, split]) => (left >= 0 && categoryCount < 0 ? split[0]! : 0)),
    // In MLlib a NaN fails every test for going left.
    missingLeft: nodes.map(() => 0),
    left: nodes.map(([, , left]) => Math.max(0, left)),
    right: nodes.map(([, , , right]) => Math.max(0, right)),
    categories: Object.fromEntries(categorical.map(([, id, , , , , split]) => [id, split.toSorted((a, b) => a - b)])),
    value: nodes.flatMap(([, , left, , , , , value]) => (left < 0 ? leafValue(value) : value.map(() => 0))),
    weight: nodes.map(([, , , , , , , , weight]) => weight),
    output: 0,
  };
}

/** Brings a forest or a boosted ensemble that MLlib saved in `folder` into our form. */
export async function readEnsemble(queries: Queries, folder: string, spec: TreeSpec): Promise<TreeEnsemble> {
  const { method, classCount } = spec;
  const hasShares = method === 'forest' && classCount > 0;
  const view = await queries.view(fileRelation('parquet', [`${folder}/data`]));
  // The statistics are a weight for each class, or else the weight, the sum and the sum of squares.
  const weight = hasShares ? 'aggregate(impurityStats, 0D, (total, part) -> total + part)' : 'impurityStats[0]';
  const nodes = (await queries.rows(
    `SELECT treeID, id, leftChild, rightChild, split.featureIndex, split.numCategories, split.leftCategoriesOrThreshold,
      ${hasShares ? 'impurityStats' : 'array(prediction)'}, ${weight} FROM (SELECT treeID, nodeData.* FROM ${view})`,
    ['int', 'int', 'int', 'int', 'int', 'int', 'array<double>', 'array<double>', 'double'],
  )) as SavedNode[];
  const byTree: SavedNode[][] = [];
  for (const node of nodes) (byTree[node[0]] ??= [])[node[1]] = node;

  // MLlib takes its first tree whole, and its margin for two classes is half of the log-odds.
  const scaleOf = (index: number): number =>
    method === 'forest' ? 1 / byTree.length : (index === 0 ? 1 : spec.stepSize) * (classCount > 0 ? 2 : 1);
  const trees = byTree.map((saved, index) =>
    treeOf(saved, (value) => {
      const total = (hasShares && value.reduce((a, b) => a + b)) || 1;
      return value.map((part) => (part / total) * scaleOf(index));
    }),
  );
  const leafWidth = hasShares ? classCount : 1;
  return { featureCount: spec.categoryCounts.length, base: new Array<number>(leafWidth).fill(0), leafWidth, trees };
}
