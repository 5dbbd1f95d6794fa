import type { DecimalMark } from '../../datasets/dataset.js';
import { col, type Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { abs, avg, coalesce, count, countDistinct, max, min, size, split, when } from '../../frame/functions/index.js';
import { nullIfNaN } from '../../frame/functions/internal.js';
import {
  backquote,
  fieldsOf,
  isArray,
  isNumeric,
  isStruct,
  type DataType,
  type Field,
  type Schema,
} from '../../frame/types.js';
import type { Value } from '../../frame/values.js';
import { isAmount } from '../../ml/features/amount-text.js';
import { isDuration } from '../../ml/features/duration-parser.js';
import { stackColumns } from '../../ml/features/stacked-columns.js';

/** What is known of one column, or of one field of a nested column. */
export interface ColumnStats {
  /** As `col()` takes it. */
  readonly name: string;
  readonly type: DataType;
  readonly present: number;
  readonly distinct: number;
  /** For numbers: whether all are whole, the least and the greatest, and how many are infinite. */
  readonly whole: boolean;
  readonly least: number;
  readonly greatest: number;
  readonly infinite: number;
  /** For whole numbers: the share of the first rows that are above the row before. */
  readonly rising: number;
  /** For text: the mean number of words, and how many values are amounts such as "1.5 kg", or codes such as "04109". */
  readonly words: number;
  readonly amounts: number;
  readonly codes: number;
  /** How many values are times of day or durations, and how many of those are amounts too, as "5 m" is. */
  readonly durations: number;
  readonly ambiguousDurations: number;
}

const FIRST_ROWS = 200;
/** Counting distinct values takes megabytes for each column, so more columns than this are counted as one. */
const MAX_UNSTACKED = 32;
/** DuckDB plans a stack in more than linear time, so a wider table takes several. */
const MAX_STACKED = 500;

export function leafFields(schema: Schema, parent?: string): Field[] {
  return schema.flatMap(({ name, type }) => {
    const step = /^[^.`]+$/.test(name) ? name : backquote(name);
    const path = parent === undefined ? step : `${parent}.${step}`;
    return isStruct(type) ? leafFields(fieldsOf(type), path) : [{ name: parent === undefined ? name : path, type }];
  });
}

async function risingShares(frame: DataFrame, names: readonly string[]): Promise<Map<string, number>> {
  if (names.length === 0) return new Map();
  const values = names.map((name, index) => col(name).cast('double').alias(`c${index}`));
  const rows = (await frame.limit(FIRST_ROWS).select(values).cells()) as number[][];
  const rises = (index: number): number => rows.slice(1).filter((row, at) => row[index]! > rows[at]![index]!).length;
  return new Map(names.map((name, index) => [name, rises(index) / (rows.length - 1 || 1)]));
}

const countOf = (condition: Column): Column => count(when(condition, 1));

/** The same aggregates of each text column. The columns are stacked, so that a pattern is compiled once for all. */
export const aggregateText = <K extends string>(
  frame: DataFrame,
  fields: readonly Field[],
  aggregatesOf: (text: Column) => Record<K, Column>,
): Promise<Map<string, Record<K, Value>>> => aggregateStacked(frame, fields, 'string', aggregatesOf);

/** The same aggregates of each column of one type, from a query that has each aggregate once. */
async function aggregateStacked<K extends string>(
  frame: DataFrame,
  fields: readonly Field[],
  type: DataType,
  aggregatesOf: (value: Column) => Record<K, Column>,
): Promise<Map<string, Record<K, Value>>> {
  const names = fields.filter((field) => field.type === type).map(({ name }) => name);
  const aggregates = Object.entries<Column>(aggregatesOf(col('value')));
  const found = new Map<string, Record<K, Value>>();
  for (let start = 0; start < names.length; start += MAX_STACKED) {
    const stacked = names.slice(start, start + MAX_STACKED).map((name) => col(name));
    const rows = await stackColumns(frame, stacked)
      .groupBy('position')
      .agg(...aggregates.map(([key, aggregate]) => aggregate.alias(key)))
      .orderBy('position')
      .cells();
    for (const [position, ...values] of rows) {
      const entries = aggregates.map(([key], index) => [key, values[index]]);
      found.set(names[start + (position as number)]!, Object.fromEntries(entries) as Record<K, Value>);
    }
  }
  return found;
}

const textMeasures = (text: Column, decimal: DecimalMark): Record<string, Column> => ({
  words: coalesce(avg(size(split(text, ' +'))), 0),
  amounts: countOf(isAmount(text, decimal, 'units')),
  codes: countOf(text.rlike('^(0\\d+|\\d{13,})$')),
  durations: countOf(isDuration(text)),
  ambiguousDurations: countOf(when(text.rlike('^[-+\\d., ]+([dD]|[hmsHMS][a-zA-Z]*) *$'), isDuration(text))),
});

function measuresOf(column: Column, type: DataType): Record<string, Column> {
  const value = type === 'double' ? nullIfNaN(column) : column;
  const number = value.cast('double');
  return {
    present: count(value),
    distinct: countDistinct(value),
    ...(isNumeric(type) && {
      fractions: countOf(number.mod(1).notEqual(0)),
      least: min(number),
      greatest: max(number),
      infinite: countOf(abs(number).equalTo(Infinity)),
    }),
  };
}

/** The measures of each column that is no list, by name. */
async function measure(frame: DataFrame, allFields: readonly Field[]): Promise<Map<string, Record<string, Value>>> {
  const fields = allFields.filter(({ type }) => !isArray(type));
  const found = new Map<string, Record<string, Value>>();
  if (fields.length > MAX_UNSTACKED) {
    for (const type of new Set(fields.map((field) => field.type))) {
      const ofType = await aggregateStacked(frame, fields, type, (value) => measuresOf(value, type));
      for (const [name, values] of ofType) found.set(name, values);
    }
    return found;
  }
  const measures = fields.map(({ name, type }) => measuresOf(col(name), type));
  const row = await frame.aggregateRow(measures.flatMap((named) => Object.values(named)));
  for (const [index, { name }] of fields.entries())
    found.set(name, Object.fromEntries(Object.keys(measures[index]!).map((key) => [key, row.shift()!])));
  return found;
}

const NO_COUNTS = {
  ...{ present: 0, distinct: 0, fractions: 1, least: 0, greatest: 0, infinite: 0 },
  ...{ words: 0, amounts: 0, codes: 0, durations: 0, ambiguousDurations: 0 },
};

export async function columnStats(
  frame: DataFrame,
  decimal: DecimalMark,
  fields: readonly Field[] = leafFields(frame.schema),
): Promise<ColumnStats[]> {
  const measures = await measure(frame, fields);
  const texts = await aggregateText(frame, fields, (text) => textMeasures(text, decimal));
  const allStats = fields.map(({ name, type }) => {
    const found = Object.entries(measures.get(name) ?? {}).map(([key, value]) => [key, Number(value)] as const);
    const { fractions, ...counts } = { ...NO_COUNTS, ...Object.fromEntries(found), ...texts.get(name) };
    return { name, type, whole: fractions === 0, ...counts };
  });
  const rising = await risingShares(
    frame,
    allStats.filter(({ whole }) => whole).map(({ name }) => name),
  );
  return allStats.map((stats) => ({ ...stats, rising: rising.get(stats.name) ?? 0 }));
}
