import { MlrunError } from '../../core/errors.js';
import { plural, quote } from '../../core/wording.js';
import { addedColumns, type FileColumn } from '../../frame/files.js';
import type { Plan } from '../../frame/plan.js';
import { scanColumn } from '../sql/plan-sql.js';
import { fileColumnName, viewWithFileColumns } from './file-columns.js';
import { fileRelation, linesRelation } from './file-listing.js';
import type { Queries } from './queries.js';
import { text } from './syntax.js';

/** UTF-8 text with one record on each line, `"` as the quote and `""` inside it. */
export interface TextTable {
  readonly paths: readonly string[];
  readonly delimiter: string;
  readonly names: readonly string[];
  /** The line that every file starts with, if they have a header. */
  readonly header?: string;
  /** Drop the spaces around a cell that is not quoted. */
  readonly trim: boolean;
  /** In the columns at these positions, these spellings are null unless they are in quotes. */
  readonly bareNulls?: { readonly columns: readonly number[]; readonly spellings: readonly string[] };
  readonly fileColumns?: readonly FileColumn[];
}

/** What JavaScript trims, beyond the ASCII that Spark does. */
const WIDE_SPACE = String.raw`[\u00a0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000\ufeff]`;

const MAX_MISMATCHES = 20;

const matches = (regex: string): string => `value RLIKE ${text(regex)}`;

/** Regular expressions for a delimiter and for any cell, and the SQL test of a line with no value in it. */
function grammarOf({ delimiter, trim }: TextTable): { mark: string; cell: string; blank: string } {
  const mark = `\\x{${delimiter.codePointAt(0)!.toString(16)}}`;
  const padding = trim ? ' *+' : '';
  const cell = `(?:${padding}"(?:[^"]++|"")*+"${padding}|(?! *")[^${mark}]*+)`;
  return { mark, cell, blank: matches(`^(?:[${mark}\\s]|"")*+$`) };
}

/** SQL conditions on a line, which is `value`. */
function lineChecksOf(table: TextTable): [test: string, problem: string][] {
  const { delimiter, names, trim } = table;
  const { mark, cell, blank } = grammarOf(table);
  const width = `IF(contains(value, '"'), ${matches(`^${cell}(?:${mark}${cell}){${names.length - 1}}\\z`)},
    octet_length(value) - octet_length(replace(value, ${text(delimiter)})) = ${(names.length - 1) * Buffer.byteLength(delimiter)})`;
  const checks: [string, string][] = [
    ['NOT is_valid_utf8(value)', 'is not UTF-8. Save the file as UTF-8'],
    [
      `NOT (${width} OR ${blank})`,
      `does not have ${plural(names.length, 'cell')}, or has a quote out of place. Fix it. If a quoted value goes on in the next line, which Spark cannot split a file by, save the data as Parquet`,
    ],
  ];
  const widelyPadded = matches(`(?:^|${mark}) *${WIDE_SPACE}|${WIDE_SPACE} *(?:$|${mark})`);
  if (trim) {
    checks.push([
      `octet_length(value) > length(value) AND ${widelyPadded}`,
      'has a non-breaking or wide space around a value, which Spark does not trim. Remove it, or set the option trim: false in datasets.yaml',
    ]);
  }
  return checks;
}

/** Checks every line, since Spark's reader would pass a broken quote or a different header without a word. */
async function validateLines(queries: Queries, table: TextTable): Promise<{ rows: number; hasBlanks: boolean }> {
  const [{ blank }, checks] = [grammarOf(table), lineChecksOf(table)];
  const view = await queries.view(linesRelation(table.paths));
  const failed = `CASE ${checks.map(([test], index) => `WHEN ${test} THEN ${index}`).join(' ')} END`;
  const lines = `(SELECT value, file_path AS file, ${failed} AS failed, ${blank} AS blank,
    IF(file_block_start = 0, monotonically_increasing_id(), NULL) AS position FROM ${view})`;
  const isHeader = table.header === undefined ? undefined : `value = ${text(table.header)}`;
  const once = table.names.length > 1 ? ` AND count_if(${isHeader}) = 1` : '';
  const headed = isHeader ? `min(position) <=> min(IF(${isHeader}, position, NULL))${once}` : 'TRUE';
  const files = `(SELECT file, count(*) AS lines, count_if(blank) AS blanks, min(failed) AS failed, ${headed} AS headed FROM ${lines} GROUP BY file)`;
  const [totals] = await queries.rows(
    `SELECT count(*), sum(lines), sum(blanks), min(failed), min(IF(headed, NULL, file)) FROM ${files}`,
    ['bigint', 'bigint', 'bigint', 'int', 'string'],
  );
  const [fileCount, lineCount, blanks, found, oddFile] = totals as [
    number,
    number,
    number,
    number | null,
    string | null,
  ];
  const nameOf = (uri: string): string => decodeURIComponent(uri.split('/').at(-1)!);
  if (oddFile !== null) {
    throw new MlrunError(
      'DATASET_INVALID',
      `${nameOf(oddFile)} repeats its header, or has another than the first part. Spark matches columns by position, so give every part the same header, once.`,
    );
  }
  if (found !== null) {
    const query = `SELECT left(make_valid_utf8(value), 200), file FROM ${lines} WHERE failed = ${found} LIMIT 1`;
    const [[line, file]] = (await queries.rows(query, ['string', 'string'])) as [[string, string]];
    throw new MlrunError('DATASET_INVALID', `the line ${quote(line)} of ${nameOf(file)} ${checks[found]![1]}.`);
  }
  return { rows: lineCount - blanks - (table.header === undefined ? 0 : fileCount), hasBlanks: blanks > 0 };
}

/** A few lines with a cell that does not match its column's regex. One regex for the line is several times quicker. */
export async function linesUnlike(
  queries: Queries,
  table: TextTable,
  regexes: readonly (string | undefined)[],
): Promise<string[]> {
  const { mark, cell, blank } = grammarOf(table);
  const view = await queries.view(fileRelation('text', table.paths));
  const fits = matches(`^${regexes.map((regex) => (regex ? `(?:${regex})` : cell)).join(mark)}\\z`);
  const query = `SELECT value FROM ${view} WHERE NOT (${fits} OR ${blank} OR value = ${text(table.header ?? '')}) LIMIT ${MAX_MISMATCHES}`;
  return (await queries.rows(query, ['string'])).flat() as string[];
}

/** Spark's reader cannot tell NA from "NA", so lines with one are looked at whole. Nothing if no line has one. */
async function scanBareNulls(
  queries: Queries,
  table: TextTable,
  options: Readonly<Record<string, string>>,
  added: readonly FileColumn[],
): Promise<{ relation: string; rows: number } | undefined> {
  const { bareNulls, names, header, trim } = table;
  if (!bareNulls?.columns.length) return undefined;
  const { mark, cell } = grammarOf(table);
  const padding = trim ? ' *' : '';
  const bare = `${padding}(?:${bareNulls.spellings.map((word) => word.replace(/\W/g, '\\$&')).join('|')})${padding}`;
  const isBare = (column: number): string => matches(`^(?:${cell}${mark}){${column}}${bare}(?:${mark}|\\z)`);
  const view = await viewWithFileColumns(queries, fileRelation('text', table.paths), table.paths, added);
  const lines = `FROM ${view} WHERE value <> ${text(header ?? '')}`;
  const anyBare = `${matches(`(?:^|${mark})${bare}(?:${mark}|\\z)`)} AND array_contains(array(${bareNulls.columns.map(isBare).join(', ')}), true)`;
  if ((await queries.rows(`SELECT 1 ${lines} AND ${anyBare} LIMIT 1`, ['int'])).length === 0) return undefined;

  const cells = names.map((_, index) => scanColumn(index));
  const settings = Object.entries({ ...options, header: 'false' })
    .flat()
    .map(text)
    .join(', ');
  const parsed = `from_csv(value, ${text(cells.map((name) => `${name} STRING`).join(', '))}, map(${settings}))`;
  const columns = new Set(bareNulls.columns);
  const values = cells.map((name, index) =>
    columns.has(index)
      ? `IF(cells.${name} IN (${bareNulls.spellings.map(text).join(', ')}) AND ${isBare(index)}, NULL, cells.${name}) AS ${name}`
      : `cells.${name} AS ${name}`,
  );
  values.push(...added.map((_, i) => `${fileColumnName(i)} AS ${scanColumn(cells.length + i)}`));
  const relation = `(SELECT * FROM (SELECT ${values.join(', ')} FROM (SELECT *, ${parsed} AS cells ${lines}))
    WHERE concat_ws('', ${cells.join(', ')}) RLIKE '\\\\S')`;
  const [[rows]] = (await queries.rows(`SELECT count(*) FROM ${relation}`, ['bigint'])) as [[number]];
  return { relation, rows };
}

/** Every column as text. An empty cell is null, and a record of nothing but those is left out. */
export async function scanText(queries: Queries, table: TextTable): Promise<{ plan: Plan; rows: number }> {
  const { rows, hasBlanks } = await validateLines(queries, table);
  const cells = table.names.map((_, index) => scanColumn(index));
  const trim = String(table.trim);
  const options = {
    sep: table.delimiter.replace('\\', '\\\\'),
    header: String(table.header !== undefined),
    escape: '"',
    ignoreLeadingWhiteSpace: trim,
    ignoreTrailingWhiteSpace: trim,
  };
  const own = table.names.map((name) => ({ name, type: 'string' as const }));
  const added = addedColumns(table, own);
  const schema = [...own, ...added.map(({ name, type }) => ({ name, type }))];
  const withNulls = await scanBareNulls(queries, table, options, added);
  if (withNulls) return { rows: withNulls.rows, plan: { kind: 'scan', schema, relation: withNulls.relation } };
  const files = fileRelation('csv', table.paths, options, cells.map((cell) => `${cell} STRING`).join(', '));
  const view = await viewWithFileColumns(queries, files, table.paths, added);
  const outputs = [...cells, ...added.map((_, i) => `${fileColumnName(i)} AS ${scanColumn(cells.length + i)}`)];
  const filter = hasBlanks ? ` WHERE concat_ws('', ${cells.join(', ')}) RLIKE '\\\\S'` : '';
  return {
    rows,
    plan: {
      kind: 'scan',
      schema,
      relation: `(SELECT ${outputs.join(', ')} FROM ${view}${filter})`,
    },
  };
}
