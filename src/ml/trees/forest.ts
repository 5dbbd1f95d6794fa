import type { Logger } from '../../core/logger.js';
import type { TreeFit, TreeSpec } from '../training.js';
import type { TrainingMemory } from './wasm/training-memory.js';
import { type FinishedTree, flatten, importances } from './grow/flatten.js';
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

export async function growForest(
  memory: TrainingMemory,
  spec: TreeSpec,
  targets: Targets,
  log: Logger,
): Promise<TreeFit> {
  const { featureCount, addresses } = memory.plan;
  const { classCount, treeCount } = spec;
  const impurity = spec.impurity === 'entropy' ? Objective.Entropy : Objective.Gini;
  const objective = classCount > 0 ? impurity : Objective.Squared;
  const { base, bound } =
    classCount > 0 ? { base: new Array<number>(classCount).fill(0), bound: 1 } : await centreLabels(memory, targets);
  const quantiser = new Quantiser(memory, { spec, targets, objective, log });
  const grower = new Grower(memory, spec, { fillsLeaves: false });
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
    trees.push(await flatten(memory, root, { bins, output: 0, gainUnit: rows.gainUnit, leafWidth, leafValue }));
    log.progress(`tree ${index + 1} of ${treeCount}`);
  }
  return {
    ensemble: { featureCount, base, leafWidth, trees: trees.map(({ tree }) => tree) },
    featureImportances: importances(trees, featureCount),
  };
}
