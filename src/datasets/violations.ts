import { cellText } from '../core/text-table.js';
import { formatCount, plural, quote } from '../core/wording.js';
import { Column } from '../frame/column.js';
import type { DataFrame } from '../frame/data-frame.js';
import { count, lit, when } from '../frame/functions/index.js';
import type { Value } from '../frame/values.js';

const ROWS_SHOWN = 3;
/** Each of these costs a query. Further violations are reported by their count alone. */
const VIOLATIONS_WITH_ROWS = 20;

export const TYPE_WORDS: Readonly<Record<string, string>> = {
  string: 'text',
  int: 'a whole number (int)',
  bigint: 'a whole number',
  double: 'a number',
  boolean: 'true or false',
  date: 'a date',
  timestamp: 'a date and time',
  array: 'an array',
  struct: 'an object',
};

/** A rule that every row must keep. */
export interface Check {
  /** Such as `Column "qty"`. */
  readonly subject: string;
  /** Such as `must be at least 0`. */
  readonly rule: string;
  readonly violated: Column;
  readonly value?: Column;
  readonly remedy?: string;
}

const scanPosition = new Column('row', () => ({
  kind: 'window',
  type: 'int',
  value: { kind: 'analytic', name: 'rowNumber', args: [], type: 'int' },
  partitionBy: [],
  orderBy: [],
}));

/** A row's place from 1. Null on Spark, which scans the parts of a dataset in no fixed order. */
export const rowPosition = (frame: DataFrame): Column =>
  frame.session.backend.name === 'spark' ? lit(null).cast('int') : scanPosition;

/** How many rows meet each condition, in one query. */
export const countRows = async (frame: DataFrame, conditions: readonly Column[]): Promise<number[]> =>
  (await frame.aggregateRow(conditions.map((condition) => count(when(condition, 1))))) as number[];

const shown = (value: Value): string => (typeof value === 'string' ? quote(value) : cellText(value, 40));

async function firstRows(frame: DataFrame, { violated, value }: Check, position: Column): Promise<string[]> {
  const marked = frame.select(
    position.alias('row'),
    violated.alias('violated'),
    ...(value ? [value.alias('value')] : []),
  );
  const rows = await marked.filter('violated').limit(ROWS_SHOWN).cells();
  return rows.flatMap(([row, , cell]) => {
    if (row === null) return cell === undefined ? [] : [shown(cell)];
    return [`row ${formatCount(row as number)}${cell === undefined ? '' : ` (${shown(cell)})`}`];
  });
}

/** A line for each check that some row breaks. Rows are counted from the first row of data. */
export async function describeViolations(
  frame: DataFrame,
  checks: readonly Check[],
  position = rowPosition(frame),
): Promise<string[]> {
  const counts = await countRows(
    frame,
    checks.map(({ violated }) => violated),
  );
  const lines: string[] = [];
  for (const [index, check] of checks.entries()) {
    const total = counts[index]!;
    if (total === 0) continue;
    const rows = lines.length < VIOLATIONS_WITH_ROWS ? await firstRows(frame, check, position) : [];
    const examples = rows.length > 0 ? `: ${rows.join(', ')}${total > rows.length ? ', …' : ''}` : '';
    const line = `${check.subject} ${check.rule}, but ${plural(total, 'row')} ${total === 1 ? 'breaks' : 'break'} this${examples}`;
    lines.push(`${line}${line.endsWith('…') ? '' : '.'}${check.remedy ? ` ${check.remedy}` : ''}`);
  }
  return lines;
}
