import { concatOutputs, type AdditiveModel } from '../additive.js';
import type { BinnedColumn, TreePool } from '../trees/pool.js';
import { encodeGroups } from './encodings.js';
import { MAX_SET_CATEGORIES, type Grouping } from './groupings.js';
import type { Target } from './loss.js';
import type { Folds, Scores, Table } from './table.js';

/** The columns that every tree member trains on, binned once. */
export interface TreeInputs {
  readonly treeFeatures: readonly number[];
  readonly encoder: AdditiveModel;
  readonly columns: readonly BinnedColumn[];
  /** For each column, what it is made from: the table's features, and after those its texts, by position. */
  readonly sources: readonly (readonly number[])[];
}

interface Request {
  readonly target: Target;
  readonly folds: Folds;
  readonly encoded: readonly Grouping[];
  readonly textScores: readonly Scores[];
  readonly maxBins: number;
}

export async function binTreeInputs(pool: TreePool, table: Table, request: Request): Promise<TreeInputs> {
  const { target, folds, encoded, textScores, maxBins } = request;
  const [columns, sources]: [BinnedColumn[], (readonly number[])[]] = [[], []];
  const add = async (values: Float64Array, from: readonly number[], categoryCount = 0): Promise<void> => {
    columns.push(await pool.bin(values, { categoryCount, maxBins: categoryCount > 0 ? undefined : maxBins }));
    sources.push(from);
  };
  const treeFeatures = [...table.features.keys()].filter((i) => table.features[i]!.categories <= MAX_SET_CATEGORIES);
  for (const index of treeFeatures)
    await add(table.features[index]!.values, [index], table.features[index]!.categories);
  const encoders: AdditiveModel[] = [];
  for (const grouping of encoded) {
    const encoding = encodeGroups(grouping, target, folds);
    encoders.push(encoding.model);
    for (const values of encoding.columns) await add(values, grouping.features);
  }
  for (const [text, scores] of textScores.entries())
    for (const values of scores) await add(values, [table.features.length + text]);
  return { treeFeatures, encoder: concatOutputs(encoders), columns, sources };
}
