import type { ColumnStats } from './column-stats.js';

/** What pandas, Arrow, Dask, R and readr call an index that had no name. A repeat gains a suffix. */
const INDEX_NAME =
  /^(unnamed[:._ ]+0(_level_\d+)?|__index_level_\d+__|__null_dask_index__|row[._ ]?names?|(x|_c0)?\.\.\.1)([._]\d+|_[xy])*$/i;
/** The names of `reset_index()`, R's `read.csv`, Polars and spreadsheets, which a measure may have too. */
const COMMON_NAME = /^(index|level_\d+|row_nr|X(\.\d+)?|X1|V1|C1|Column1|field1)$/;
const UNNAMED = /^(_c\d+|unnamed: \d+)$/i;
const MAX_LEVELS = 3;
const MIN_VALUES = 20;

/** An index counts up, starting again where tables were joined, or is such a count in shuffled rows. */
function countsRows({ name, whole, present, distinct, least, rising }: ColumnStats): boolean {
  if (!whole || least < 0 || distinct < Math.min(present, MIN_VALUES)) return false;
  if (!/^[a-z]+(_\w+)?$/.test(name)) return rising === 1 && distinct === present;
  return rising >= 0.9 || distinct === present || (least === 0 && distinct >= present / 10);
}

/** The columns that hold the index, or row names, of the dataframe that the table was saved from. */
export function savedIndexColumns(columns: readonly ColumnStats[], target: string): string[] {
  const isIndex = (column: ColumnStats): boolean =>
    INDEX_NAME.test(column.name) || (COMMON_NAME.test(column.name) && countsRows(column));
  const end = columns.findIndex((column) => !isIndex(column) && !UNNAMED.test(column.name));
  const unnamed = columns.slice(0, Math.max(end, 0)).filter(({ name }) => UNNAMED.test(name));
  // In a table with no header, or with a name for the target alone, the unnamed columns are the data.
  const hasNamedFeature = columns.some(({ name }) => name !== target && !UNNAMED.test(name));
  const levels = unnamed.length <= (hasNamedFeature ? MAX_LEVELS : 1) ? unnamed : [];
  return columns
    .filter((column, position) =>
      /^[A-Z]/.test(column.name) && COMMON_NAME.test(column.name)
        ? position < end && isIndex(column)
        : levels.includes(column) || isIndex(column),
    )
    .map(({ name }) => name);
}
