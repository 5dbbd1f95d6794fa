import type { TrainingMemory } from '../wasm/training-memory.js';
import { type FeatureBins, FIRST_CATEGORY_BIN } from '../binning/bins.js';
import type { TreeFit, TreeSpec } from '../../training.js';
import { Sum } from '../wasm/protocol.js';
import type { QuantisedRows } from './quantiser.js';
import { countWork } from './work.js';
import type { Tree, TreeEnsemble } from '../ensemble.js';
import type { Node } from './node.js';

export interface FinishedTree {
  readonly tree: Tree;
  /** The gain of each node's split; 0 at a leaf. */
  readonly gains: readonly number[];
  readonly work: number;
}

export interface GrownEnsemble {
  readonly fit: TreeFit;
  /** Of every tree that was grown, kept or not. See `countWork`. */
  readonly work: number;
}

interface Flattening {
  readonly bins: readonly FeatureBins[];
  readonly output: number;
  readonly spec: TreeSpec;
  readonly units: Pick<QuantisedRows, 'gainUnit' | 'weightOf'>;
  readonly leafWidth: number;
  readonly leafValue: (leaf: Node, index: number) => number;
}

const NODES_PER_YIELD = 4096;

/** A tree and its gains while they are written. */
class TreeWriter {
  readonly gains: number[] = [];
  readonly tree;

  constructor(
    readonly nodes: Node[],
    private readonly how: Flattening,
  ) {
    this.tree = {
      feature: [] as number[],
      threshold: [] as number[],
      missingLeft: [] as number[],
      left: [] as number[],
      right: [] as number[],
      categories: {} as Record<number, number[]>,
      value: [] as number[],
      weight: [] as number[],
      output: how.output,
    };
  }

  /** Writes the next node, and lists its children. */
  writeNext(): void {
    const { tree, nodes, how } = this;
    const index = tree.feature.length;
    const node = nodes[index]!;
    const { split } = node;
    const bins = split && how.bins[split.feature];
    tree.feature.push(split?.feature ?? -1);
    // Past the last edge, the split is between present and missing values.
    tree.threshold.push(bins?.kind === 'numeric' ? (bins.edges[split!.bin - 1] ?? Number.MAX_VALUE) : 0);
    tree.missingLeft.push(split?.missingLeft ? 1 : 0);
    tree.left.push(split ? nodes.push(split.left) - 1 : -1);
    tree.right.push(split ? nodes.push(split.right) - 1 : -1);
    if (bins?.kind === 'categorical') {
      tree.categories[index] = bins.categories.filter((_, offset) => hasBit(split!.mask!, FIRST_CATEGORY_BIN + offset));
    }
    // Adding zero turns -0, which JSON cannot hold, into 0.
    for (let i = 0; i < how.leafWidth; i++) tree.value.push(split ? 0 : how.leafValue(node, i) + 0);
    tree.weight.push(how.units.weightOf(node.sums[Sum.Weight]!));
    this.gains.push((split?.gain ?? 0) * how.units.gainUnit);
  }
}

const hasBit = (mask: readonly number[], bit: number): boolean => ((mask[bit >> 5]! >>> bit) & 1) === 1;

/** Stores a grown tree, breadth first, with thresholds and categories in place of bins. */
export async function flatten(memory: TrainingMemory, root: Node, how: Flattening): Promise<FinishedTree> {
  const writer = new TreeWriter([root], how);
  const { tree, gains, nodes } = writer;
  while (gains.length < nodes.length) {
    writer.writeNext();
    if (gains.length % NODES_PER_YIELD === 0) await memory.queue.yieldIfDue();
  }
  await memory.queue.yieldIfDue();
  return { tree, gains, work: countWork(nodes, how.spec, how.bins) };
}

/** Each feature's share of the total gain; all zero when nothing was split. */
function importances(trees: readonly FinishedTree[], featureCount: number): number[] {
  const totals = new Array<number>(featureCount).fill(0);
  for (const { tree, gains } of trees) {
    tree.feature.forEach((feature, node) => {
      if (feature >= 0) totals[feature]! += gains[node]!;
    });
  }
  const total = totals.reduce((sum, gain) => sum + gain, 0);
  return totals.map((gain) => (total > 0 ? gain / total : 0));
}

export function collectTrees(trees: readonly FinishedTree[], shape: Omit<TreeEnsemble, 'trees'>): TreeFit {
  return {
    ensemble: { ...shape, trees: trees.map(({ tree }) => tree) },
    featureImportances: importances(trees, shape.featureCount),
  };
}
