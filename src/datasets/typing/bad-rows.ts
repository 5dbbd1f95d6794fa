import { lit, type Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { labelOf, rebuild, type Member } from '../members.js';
import { firstFault, marked, MISSHAPEN, valuesOf, type MarkedRows, type RowCheck } from '../rejects.js';
import { rowChecks } from '../schema/enforce-schema.js';
import type { TableSchema } from '../schema/table-schema.js';
import type { Check } from '../violations.js';
import type { ColumnTyping } from './column-typing.js';
import { nearestParser, parseCheck } from './parse-errors.js';
import type { Parser } from './parser.js';

export interface RowRules {
  readonly members: readonly Member[];
  /** The columns that have a parser for every row. */
  readonly parsers: ReadonlyMap<ColumnTyping, Parser | undefined>;
  /** Those that cannot have the type required of them. */
  readonly unmet: readonly ColumnTyping[];
  readonly schema: TableSchema | undefined;
}

const asRowCheck = (column: string, { subject, rule, violated }: Check): RowCheck => ({
  column,
  violated,
  reason: lit(`${subject} ${rule}.`),
});

/**
 * Marks the rows that keep a table from its types or its schema. The `unmet` columns forget the values of those rows.
 * Undefined when there is nothing that a row could break.
 */
export async function markBadRows(frame: DataFrame, rules: RowRules): Promise<MarkedRows | undefined> {
  const { members, unmet, schema } = rules;
  const parsers = new Map(rules.parsers);
  const checks = members
    .filter(({ name }) => name === MISSHAPEN)
    .map(({ value }): RowCheck => ({ violated: value.isNotNull(), reason: value }));
  for (const column of unmet) {
    const parser = await nearestParser(frame, column);
    parsers.set(column, parser);
    checks.push(asRowCheck(labelOf(column.member), parseCheck(column, parser)));
    column.keepOnly(parser);
  }
  if (!schema) return checks.length > 0 ? marked(frame, checks) : undefined;

  // The schema's rules are about typed values, and the rejects keep the text.
  const values = new Map<Member, Column>();
  for (const [column, parser] of parsers) values.set(column.member, parser?.convert(column.source) ?? column.source);
  const typed = rebuild(members, (member) => ({ value: values.get(member) }));
  const both = frame.select(...typed, ...valuesOf(frame.schema), ...firstFault(checks));
  const kept = valuesOf(both.schema).slice(typed.length);
  const broken = rowChecks(schema, both.schema.slice(0, typed.length)).map((found) => asRowCheck(...found));
  return both.select(...kept.slice(0, -2), ...firstFault(broken, kept.slice(-2)));
}
