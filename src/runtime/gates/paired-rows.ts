// Finds each test row among the champion's features, by the columns that both feature modes make alike.
import { MlrunError } from '../../core/errors.js';
import { quote } from '../../core/wording.js';
import { col, lit } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { array, explode, max, min, sum } from '../../frame/functions/index.js';
import { finiteFloor } from '../../frame/functions/internal.js';
import { findColumn } from '../../frame/scope.js';
import { isNested, sameName, type Field } from '../../frame/types.js';
import { rowKey, soleColumns } from './row-keys.js';

/** A working column. */
export const PAIR = '__mlrun_pair';

const fieldOf = ({ schema }: DataFrame, name: string): Field => schema[findColumn(schema, name)]!;

/** The columns in which the shorter table has no value more often than the longer one has it. */
async function sharedColumns(ours: DataFrame, theirs: DataFrame): Promise<string[]> {
  const names = soleColumns(ours, soleColumns(theirs, ours.columns)).filter((name) => {
    const [a, b] = [fieldOf(ours, name), fieldOf(theirs, name)];
    const sameIndex = JSON.stringify(a.metadata?.labels) === JSON.stringify(b.metadata?.labels);
    return sameIndex && !isNested(a.type) && !isNested(b.type);
  });
  if (names.length === 0) return [];
  // A column's number plus a hash below 1 names both the column and the value.
  const cells = (frame: DataFrame, sign: number): DataFrame =>
    frame
      .select(explode(array(...names.map((name, at) => rowKey(frame, [name]).divide(2).plus(at)))).alias('cell'))
      .withColumn('sign', lit(sign));
  const ranges = await cells(ours, 1)
    .union(cells(theirs, -1))
    .groupBy('cell')
    .agg(sum('sign').alias('surplus'))
    .select(finiteFloor(col('cell')).alias('column'), 'surplus')
    .groupBy('column')
    .agg(min('surplus'), max('surplus'))
    .cells();
  const shared = new Set(ranges.flatMap(([at, low, high]) => (Number(low) * Number(high) >= 0 ? Number(at) : [])));
  return names.filter((_, at) => shared.has(at));
}

export interface Pairing {
  /** The test rows, with `PAIR`. */
  readonly test: DataFrame;
  /** The champion's row for each value of `PAIR` that stands for just one. */
  readonly partners: DataFrame;
}

/** `ours` and `theirs` are the whole table, and `test` is a part of `ours`. */
export async function pairRows(ours: DataFrame, theirs: DataFrame, test: DataFrame, label?: string): Promise<Pairing> {
  const shared = await sharedColumns(ours, theirs);
  const [made] = label === undefined ? [] : soleColumns(ours, soleColumns(theirs, [label]));
  // Classes that are numbered anew are still the same classes.
  if (made !== undefined && !shared.some((name) => sameName(name, made)) && !fieldOf(ours, made).metadata?.labels)
    throw new MlrunError('VALUE_INVALID', `Its feature mode gives the label ${quote(made)} other values.`);

  const rows = theirs.withColumn(PAIR, rowKey(theirs, shared)).cache();
  const sole = rows
    .select(PAIR, rowKey(rows, soleColumns(theirs, theirs.columns)).alias('row'))
    .groupBy(PAIR)
    .agg(min('row').alias('low'), max('row').alias('high'))
    .filter(col('low').equalTo(col('high')));
  return {
    test: test.withColumn(PAIR, rowKey(test, shared)),
    partners: rows.join(sole, PAIR, 'semi').dropDuplicates(PAIR).cache(),
  };
}
