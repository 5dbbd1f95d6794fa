import { memoize } from '../../core/memoize.js';
import { formatCount, plural, quote } from '../../core/wording.js';
import { col } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { count } from '../../frame/functions/index.js';
import { nullIfNaN } from '../../frame/functions/internal.js';
import type { Profile } from '../drift/profile.js';

/** Planning a query takes time in the square of its width. */
const COLUMNS_PER_QUERY = 250;
const COLUMNS_NAMED = 10;
/** Fewer rows than this may all lack a value by chance. */
const MIN_EMPTY_ROWS = 20;

export interface MissingCounts {
  readonly rows: number;
  /** By column. */
  readonly missing: readonly (readonly [name: string, rows: number])[];
}

/** Without `withNaN`, only nulls count, which a Parquet file tells without being read. */
export async function countMissing(
  frame: DataFrame,
  names: readonly string[],
  { withNaN = true } = {},
): Promise<MissingCounts> {
  const missing: [string, number][] = [];
  let rows = 0;
  for (let start = 0; start < names.length; start += COLUMNS_PER_QUERY) {
    const some = names.slice(start, start + COLUMNS_PER_QUERY);
    const values = some
      .map(col)
      .map((value) => (withNaN && value.bind(frame.schema).type === 'double' ? nullIfNaN(value) : value));
    const [all, ...present] = (await frame.aggregateRow([count(), ...values.map((value) => count(value))])) as number[];
    rows = all!;
    missing.push(...some.map((name, index): [string, number] => [name, rows - present[index]!]));
  }
  return { rows, missing };
}

const missingInTraining = memoize(
  ({ inputs }: Profile) => new Map(inputs.map(({ column, missing }) => [column, missing])),
);

/** For each input that is missing where training gave the model no way to learn what that means, or wholly. */
export function missingWarnings({ rows, missing }: MissingCounts, profile: Profile | undefined): string[] {
  const warnings = missing.flatMap(([name, count]) => {
    const share = profile && missingInTraining(profile).get(name);
    const isEmpty = count === rows && rows >= MIN_EMPTY_ROWS && (share ?? 0) < 0.5;
    if (count === 0 || (share !== 0 && !isEmpty)) return [];
    const before = share === undefined ? '' : share === 0 ? ', and never was in training' : ', unlike in training';
    return [
      `${quote(name)} is missing in ${formatCount(count)} of ${plural(rows, 'row')}${before}. Their predictions may be poor: check the input.`,
    ];
  });
  const rest = warnings.length - COLUMNS_NAMED;
  return rest > 1
    ? [...warnings.slice(0, COLUMNS_NAMED), `${formatCount(rest)} more columns have such missing values.`]
    : warnings;
}
