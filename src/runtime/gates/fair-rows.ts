import { MlrunError } from '../../core/errors.js';
import { formatCount } from '../../core/wording.js';
import { lit, type Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import type { Split } from '../evaluation/evaluator.js';
import { PAIR, pairRows } from './paired-rows.js';
import { KEY, rowKey } from './row-keys.js';
import { matchRows, unseenRows, type RowMatch, type TrainedRows } from './trained-rows.js';

export interface Tables {
  /** All of today's training input. */
  readonly ours: DataFrame;
  /** The same with the champion's features, if those differ. */
  readonly theirs?: DataFrame;
  readonly split: Split;
  readonly label?: string;
}

/** The same rows twice, with each model's features. */
export interface SharedRows {
  readonly ours: DataFrame;
  readonly theirs: DataFrame;
  readonly count: number;
}

export interface FairRows extends SharedRows {
  /** The test rows for which the champion has no features. */
  readonly unpaired: number;
  readonly match?: RowMatch;
  /** Those of them that the champion was tested on too, with the same labels. */
  readonly earlier?: SharedRows;
}

/** Test rows with the champion's key for each, and the way from a part of them to the champion's features. */
interface Candidates {
  readonly rows: DataFrame;
  readonly unpaired: number;
  readonly toTheirs: (part: DataFrame) => DataFrame;
}

async function candidates({ ours, theirs, split, label }: Tables, trained?: TrainedRows): Promise<Candidates> {
  const keyOf = (rows: DataFrame): Column => (trained ? rowKey(rows, trained.columns) : lit(0));
  if (!theirs) return { rows: split.test.withColumn(KEY, keyOf(split.test)), unpaired: 0, toTheirs: (part) => part };

  const { test, partners } = await pairRows(ours, theirs, split.test, label);
  const rows = test.join(partners.select(PAIR, keyOf(partners).alias(KEY)), PAIR).cache();
  const [paired, all] = [await rows.count(), split.rows.test];
  if (paired < all / 2) {
    throw new MlrunError(
      'VALUE_INVALID',
      `Only ${formatCount(paired)} of the ${formatCount(all)} are found among what its feature mode makes of today's input. Keep a column that identifies each row in the features.`,
    );
  }
  return { rows, unpaired: all - paired, toTheirs: (part) => part.select(PAIR).join(partners, PAIR) };
}

/** The test rows that the champion was not trained on, or all of them where its rows are not known. */
export async function fairRows(tables: Tables, trained?: TrainedRows): Promise<FairRows> {
  const { rows, unpaired, toTheirs } = await candidates(tables, trained);
  const shared = async (part: DataFrame): Promise<SharedRows> => ({
    ours: part.drop(KEY, PAIR),
    theirs: toTheirs(part).drop(KEY, PAIR),
    count: await part.count(),
  });
  if (!trained) return { ...(await shared(rows)), unpaired };

  const match = await matchRows(tables.theirs ?? tables.ours, trained);
  const unseen = unseenRows(rows, match, trained).cache();
  const fair = { ...(await shared(unseen)), unpaired, match };
  if (trained.testFilter === undefined) return fair;
  const { unchanged } = await matchRows(fair.theirs, { ...trained, filter: trained.testFilter });
  return { ...fair, earlier: await shared(unseen.join(unchanged, KEY, 'semi').cache()) };
}
