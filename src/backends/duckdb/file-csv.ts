import { addedColumns, type CsvSource, type ExpectedCells } from '../../frame/files.js';
import type { Plan } from '../../frame/plan.js';
import type { DataType } from '../../frame/types.js';
import { FAILURE_END, FAILURE_START } from '../sql/failure-marker.js';
import { scanColumn } from '../sql/plan-sql.js';
import { fileValue, pathList } from './file-paths.js';
import { text, typeName } from './syntax.js';

/** Small enough to stay in the processor's cache, and to keep every thread busy to the end of the file. */
const BUFFER_BYTES = 4 * 1024 * 1024;

/** DuckDB takes milliseconds to plan the check of one column, and longer the more of them a query has. */
const MANY_COLUMNS = 200;

const SPECIFIERS: Readonly<Record<string, string>> = { yyyy: '%Y', yy: '%y', M: '%m', d: '%d' };

/** By its number of digits, the least that a whole number can be. A fraction, a space or a 1_000 falls short of it. */
const LEAST_OF_LENGTH = `[${Array.from({ length: 19 }, (_, zeros) => `1${'0'.repeat(zeros)}`).join(', ')}]`;

const shaped = (cell: string, value: string, shape: string): string =>
  `${value} IS NOT NULL AND ${cell} >= '1' AND ${cell} LIKE '${shape}'`;

/** Tests that cost less than a regular expression. Each passes only a plain spelling, of a value that did convert. */
const SURELY_PLAIN: Partial<Record<DataType, (cell: string, value: string) => string[]>> = {
  bigint: (cell, value) => [
    `${cell} >= '1' AND ${value} >= ${LEAST_OF_LENGTH}[strlen(${cell})]`,
    `CAST(${value} AS VARCHAR) = ${cell}`,
  ],
  double: (cell, value) =>
    [`${cell} >= '1'`, `(prefix(${cell}, '0.') OR ${cell} = '0' OR ${cell} >= '-1' AND ${cell} < '.')`].map(
      (start, index) => `${start} AND ${index === 0 ? value : `abs(${value})`} < 1e15 AND NOT contains(${cell}, '_')`,
    ),
  boolean: (cell, value) => [`${value} IS NOT NULL AND strlen(${cell}) >= 4`],
  date: (cell, value) => [shaped(cell, value, '____-__-__')],
  timestamp: (cell, value) => ['', 'Z', '.___Z'].map((end) => shaped(cell, value, `____-__-_____:__:__${end}`)),
};

/** strptime also takes a year with too few digits, which then falls before 1000 or, for yy, in 2000 to 2009. */
const surelyInPattern = (value: string, pattern: string): string =>
  pattern.includes('yyyy')
    ? `${value} BETWEEN DATE '1901-01-01' AND DATE '9999-12-31'`
    : `${value} BETWEEN DATE '2010-01-01' AND DATE '2068-12-31'`;

function converted(cell: string, { type, pattern }: ExpectedCells): string {
  if (!pattern) return `TRY_CAST(${cell} AS ${typeName(type)})`;
  return `CAST(try_strptime(${cell}, ${text(pattern.replace(/y+|M|d/g, (run) => SPECIFIERS[run]!))}) AS DATE)`;
}

/** DuckDB's own conversion is not enough: it rounds 2.6 to a whole number, and takes 04109 and 1_000 for numbers. */
function checked(cell: string, value: string, { type, pattern, regex, nullValues }: ExpectedCells): string {
  const quick = pattern ? [surelyInPattern(value, pattern)] : (SURELY_PLAIN[type]?.(cell, value) ?? []);
  // An IN list this long would become a join.
  return `CASE ${quick.map((test) => `WHEN ${test} THEN ${value}`).join(' ')}
    WHEN ${cell} IS NULL OR ${value} IS NOT NULL AND regexp_matches(${cell}, ${text(regex)}) THEN ${value}
    WHEN list_contains([${nullValues.map(text).join(', ')}], trim(${cell})) THEN NULL
    ELSE error(${text(FAILURE_START)} || ${text(`A value is not a plain ${type}`)} || ${text(FAILURE_END)}) END`;
}

/** The SQL that converts a scan's cells. `steps` are computed first, and `outputs` from them. */
interface Conversions {
  readonly steps: string[];
  readonly outputs: string[];
}

/** A check of its own for each column, which is the quickest to run. */
function byColumn(columns: CsvSource['columns']): Conversions {
  return {
    steps: columns.flatMap(({ expected }, i) => (expected ? [`${converted(`cell${i}`, expected)} AS value${i}`] : [])),
    outputs: columns.map(({ expected }, i) => (expected ? checked(`cell${i}`, `value${i}`, expected) : `cell${i}`)),
  };
}

/** One check for a list of all the cells that are read alike, so that a further column costs next to nothing to plan. */
function byGroup(columns: CsvSource['columns']): Conversions {
  const groups = new Map<string, { name: string; expected: ExpectedCells; cells: string[] }>();
  const outputs = columns.map(({ expected }, i) => {
    if (!expected) return `cell${i}`;
    const key = JSON.stringify(expected);
    if (!groups.has(key)) groups.set(key, { name: `values${groups.size}`, expected, cells: [] });
    const { name, cells } = groups.get(key)!;
    return `${name}[${cells.push(`cell${i}`)}]`;
  });
  const steps = [...groups.values()].map(({ name, expected, cells }) => {
    const pairs = `list_transform([${cells.join(', ')}], lambda cell: {cell: cell, value: ${converted('cell', expected)}})`;
    return `list_transform(${pairs}, lambda pair: ${checked("pair['cell']", "pair['value']", expected)}) AS ${name}`;
  });
  return { steps, outputs };
}

/** Nothing is sniffed, and no query runs: the source says all there is to know. */
export function scanCsv(source: CsvSource): Plan {
  const { paths, delimiter, columns, longestRecord, sequential } = source;
  const added = addedColumns(source, columns);
  const addedNames = added.map((_, index) => scanColumn(columns.length + index));
  const cells = columns.map((_, index) => `cell${index}`);
  const options = [
    `columns = {${cells.map((cell) => `${cell}: 'VARCHAR'`).join(', ')}}`,
    `delim = ${text(delimiter)}, quote = '"', escape = '"', header = true`,
    "auto_detect = false, strict_mode = true, hive_partitioning = false, compression = 'none'",
    `max_line_size = ${longestRecord}, buffer_size = ${Math.max(BUFFER_BYTES, 2 * longestRecord)}`,
    `parallel = ${!sequential}`,
  ];
  const { steps, outputs } = (columns.length > MANY_COLUMNS ? byGroup : byColumn)(columns);
  const addedValues = added.map((column, index) => `${fileValue(column)} AS ${addedNames[index]}`);
  const parsed = `SELECT ${[...cells, ...steps, ...addedValues].join(', ')} FROM read_csv(${pathList(paths)}, ${options.join(', ')})
    WHERE CASE WHEN cell0 IS NOT NULL THEN true ELSE coalesce(${cells.join(', ')}) IS NOT NULL END`;
  const named = outputs.map((value, i) => `${value} AS ${scanColumn(i)}`);
  return {
    kind: 'scan',
    schema: [
      ...columns.map(({ name, expected }) => ({ name, type: expected?.type ?? 'string' })),
      ...added.map(({ name, type }) => ({ name, type })),
    ],
    relation: `(SELECT ${[...named, ...addedNames].join(', ')} FROM (${parsed}))`,
  };
}
