// Marks the rows of a table that break a rule, so that the others can go on without them.
import { col, lit, type Column } from '../frame/column.js';
import type { DataFrame } from '../frame/data-frame.js';
import { when } from '../frame/functions/index.js';
import { isNested, type Schema } from '../frame/types.js';
import { membersOf } from './members.js';
import { textOf } from './typing/column-typing.js';
import { rowPosition } from './violations.js';

export const [REJECT_ROW, REJECT_COLUMN, REJECT_REASON] = ['reject_row', 'reject_column', 'reject_reason'];

/** A column that a reader adds for the time being: why the row's cells do not line up with the header, or null. */
export const MISSHAPEN = '__misshapen';

/** A reason to set a row aside. */
export interface RowCheck {
  /** Absent when the fault is in no one column. */
  readonly column?: string;
  readonly violated: Column;
  readonly reason: Column;
}

/** Rows, each followed by two more cells: the column and the reason of its first fault, or nulls. */
export type MarkedRows = DataFrame;

/** The column and the reason of the first check that a row breaks, unless it has an `earlier` fault. */
export function firstFault(checks: readonly RowCheck[], earlier?: readonly Column[]): Column[] {
  const none = lit(null).cast('string');
  const pick = (side: number, of: (check: RowCheck) => Column): Column => {
    const start = earlier ? when(earlier[1]!.isNotNull(), earlier[side]!) : when(lit(false), none);
    return checks.reduce((all, check) => all.when(check.violated, of(check)), start).otherwise(none);
  };
  return [
    pick(0, ({ column }) => (column === undefined ? none : lit(column))).alias('__column'),
    pick(1, ({ reason }) => reason).alias('__reason'),
  ];
}

/** The frame's columns by position, since names may repeat. */
export const valuesOf = (schema: Schema): Column[] => membersOf(schema).map(({ value }) => value);

export const marked = (frame: DataFrame, checks: readonly RowCheck[] = []): MarkedRows =>
  frame.select(...valuesOf(frame.schema), ...firstFault(checks));

/** The rows with no fault, without the marks. */
export function acceptedOf(rows: MarkedRows): DataFrame {
  const values = valuesOf(rows.schema);
  return rows.filter(values.at(-1)!.isNull()).select(values.slice(0, -2));
}

/** Every row as a file of rejects has it. The marks of an earlier such file give way to the new ones. */
export function asRejects(rows: MarkedRows, position = rowPosition(rows)): DataFrame {
  const members = membersOf(rows.schema);
  const [column, reason] = members.splice(-2);
  const cells = members
    .filter(({ name }) => ![REJECT_ROW, REJECT_COLUMN, REJECT_REASON, MISSHAPEN].includes(name.toLowerCase()))
    .map((member) => (isNested(member.type) ? member.value : textOf(member)).alias(member.name));
  return rows.select(
    ...cells,
    position.alias(REJECT_ROW),
    column!.value.alias(REJECT_COLUMN),
    reason!.value.alias(REJECT_REASON),
  );
}

export const isRejected = col(REJECT_REASON).isNotNull();
