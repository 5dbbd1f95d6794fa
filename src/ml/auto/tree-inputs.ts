import { concatOutputs, type AdditiveModel } from '../additive.js';
import type { BinnedColumn, TreePool } from '../trees/pool.js';
import { groupEncoder, outOfFoldMeans, trainingCounts } from './encodings.js';
import { MAX_SET_CATEGORIES, type Grouping } from './groupings.js';
import type { Target } from './loss.js';
import type { Scores, Table } from './table.js';

/** With finer bins, trees would learn the noise by which a group's mean differs from part to part. */
const MEAN_BINS = 32;

/** The columns that every tree member trains on. Only the target means differ from fold to fold. */
export interface TreeInputs {
  readonly treeFeatures: readonly number[];
  readonly encoder: AdditiveModel;
  /** For each column, what it is made from: the table's features, and after those its texts, by position. */
  readonly sources: readonly (readonly number[])[];
  /** Binned once for each array of rows. */
  columnsFor(trainingRows: Uint32Array): Promise<BinnedColumn[]>;
}

interface Request {
  readonly target: Target;
  readonly encoded: readonly Grouping[];
  readonly textScores: readonly Scores[];
  readonly maxBins: number;
}

export async function binTreeInputs(pool: TreePool, table: Table, request: Request): Promise<TreeInputs> {
  const { target, encoded, textScores, maxBins } = request;
  const binEach = async (columns: readonly Float64Array[], bins = maxBins): Promise<BinnedColumn[]> => {
    const binned: BinnedColumn[] = [];
    for (const values of columns) binned.push(await pool.bin(values, { maxBins: bins }));
    return binned;
  };
  const treeFeatures = [...table.features.keys()].filter((i) => table.features[i]!.categories <= MAX_SET_CATEGORIES);
  const plain: BinnedColumn[] = [];
  for (const { values, categories } of treeFeatures.map((index) => table.features[index]!))
    plain.push(await pool.bin(values, categories > 0 ? { categoryCount: categories } : { maxBins }));
  const counts: BinnedColumn[] = [];
  for (const grouping of encoded) counts.push(...(await binEach([trainingCounts(grouping)])));
  const texts = await binEach(textScores.flat());
  const encoders = encoded.map((grouping) => groupEncoder(grouping, target));

  const made = new Map<Uint32Array, Promise<BinnedColumn[]>>();
  const make = async (trainingRows: Uint32Array, variant: number): Promise<BinnedColumn[]> => {
    const encodings: BinnedColumn[] = [];
    // A number's mean is less noisy than a share, and has more to tell.
    const bins = Math.min(maxBins, table.classCount > 0 ? MEAN_BINS : maxBins);
    for (const [index, grouping] of encoded.entries())
      encodings.push(...(await binEach(outOfFoldMeans(grouping, target, trainingRows, variant), bins)), counts[index]!);
    return [...plain, ...encodings, ...texts];
  };
  return {
    treeFeatures,
    encoder: concatOutputs(encoders),
    sources: [
      ...treeFeatures.map((index) => [index]),
      ...encoded.flatMap(({ features }, index) => encoders[index]!.base.map(() => features)),
      ...textScores.flatMap((scores, text) => scores.map(() => [table.features.length + text])),
    ],
    columnsFor(trainingRows) {
      if (!made.has(trainingRows)) made.set(trainingRows, make(trainingRows, made.size));
      return made.get(trainingRows)!;
    },
  };
}
