import type { Logger } from '../../core/logger.js';
import type { TreeSpec } from '../training.js';
import type { TrainingMemory } from './wasm/training-memory.js';
import { collectTrees, type FinishedTree, flatten, type GrownEnsemble } from './grow/flatten.js';
import { Grower } from './grow/grower.js';
import type { Node } from './grow/node.js';
import { deriveSeed } from './numerics.js';
import { Objective, Sum } from './wasm/protocol.js';
import { Quantiser } from './grow/quantiser.js';
import { measureLoss, type Targets } from './targets.js';

/** Centres the labels on their median, which an outlier cannot drag away from the digits of the others. */
async function centreLabels(memory: TrainingMemory, targets: Targets): Promise<{ base: number[]; bound: number }> {
  const centre = await targets.median();
  const largest = await targets.subtract(centre);
  const limit = largest.training * targets.trainingWeight;
  const { upperBound } = await measureLoss(memory, Objective.Absolute, targets.rows.training, limit);
  return { base: [centre * targets.labelUnit], bound: upperBound };
}

/** Grows independent trees, whose leaf values are already divided by their number. */
export async function growForest(
  memory: TrainingMemory,
  spec: TreeSpec,
  targets: Targets,
  log: Logger,
): Promise<GrownEnsemble> {
  const { featureCount, addresses } = memory.plan;
  const { classCount, treeCount } = spec;
  const impurity = spec.impurity === 'entropy' ? Objective.Entropy : Objective.Gini;
  const objective = classCount > 0 ? impurity : Objective.Squared;
  const { base, bound } =
    classCount > 0 ? { base: new Array<number>(classCount).fill(0), bound: 1 } : await centreLabels(memory, targets);
  const quantiser = new Quantiser(memory, { spec, targets, objective, log });
  const grower = new Grower(memory, spec, { fillsLeaves: false, bins: targets.rows.bins });
  const leafWidth = base.length;
  const trees: FinishedTree[] = [];
  for (let index = 0; index < treeCount; index++) {
    const seed = deriveSeed(spec.seed, index);
    const rows = await quantiser.quantise({ source: addresses.labels, bound, seed });
    const lists = rows.lists.filter(({ isSampled }) => isSampled);
    const { root } = await grower.grow({ lists, minGain: rows.minGain, seed });
    const leafValue = ({ sums }: Node, output: number): number =>
      classCount > 0
        ? sums[Sum.FirstClass + output]! / sums[Sum.Weight]! / treeCount
        : (rows.stepOf(sums[Sum.Gradient]!, sums[Sum.Hessian]!) / treeCount) * targets.labelUnit;
    const { bins } = targets.rows;
    trees.push(await flatten(memory, root, { bins, output: 0, units: rows, spec, leafWidth, leafValue }));
    log.progress(`tree ${index + 1} of ${treeCount}`);
  }
  const work = trees.reduce((sum, tree) => sum + tree.work, 0);
  return { fit: collectTrees(trees, { featureCount, base, leafWidth }), work };
}
