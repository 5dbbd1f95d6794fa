import type { TextTable } from '../../backends/spark/file-csv.js';
import type { Storage } from '../../backends/spark/storage.js';
import { RecordParser, type Dialect } from '../../datasets/text/records.js';
import type { Choice } from '../../datasets/typing/choice.js';
import type { ColumnTyping } from '../../datasets/typing/column-typing.js';
import type { Choices, TableTyping } from '../../datasets/typing/table-typing.js';

const MAX_PASSES = 3;
/** Any other delimiter might be part of a number. */
const SAFE_DELIMITERS = ',;\t|';
/** A whole number this long may not fit a bigint. */
const NOT_TOO_LONG = '(?! *[+-]?\\d{19})';

/** For a number or a boolean that a cast converts: the cells that hold one, or a spelling of null. */
function cellRegex(column: ColumnTyping, { parser }: Partial<Choice> = {}): string | undefined {
  if (!parser?.plainRegex || column.isDerived || !['bigint', 'double', 'boolean'].includes(parser.type))
    return undefined;
  const missing = column.missingSpellings(parser).map((spelling) => `\\Q${spelling}\\E`);
  return `${parser.type === 'bigint' ? NOT_TOO_LONG : ''}${parser.plainRegex.slice(1, -1)}|${missing.join('|')}`;
}

/**
 * The columns that a cast converts in every row, proved by matching whole lines. That spares Spark a regex for each
 * of their cells, in type inference and in every later read. A line that does not match corrects the guess.
 */
export async function plainColumns(
  storage: Storage,
  table: TextTable & Dialect,
  typing: TableTyping,
): Promise<Choices> {
  const own = typing.columns.slice(0, table.names.length);
  const tried = new Set<string>();
  while (tried.size < MAX_PASSES && SAFE_DELIMITERS.includes(table.delimiter)) {
    const likely = typing.likelyChoices();
    const regexes = own.map((column) => cellRegex(column, likely.get(column)));
    if (!regexes.some(Boolean) || tried.size === tried.add(regexes.join('\n')).size) break;
    const lines = await storage.linesUnlike(table, regexes);
    if (lines.length === 0)
      return new Map(own.filter((_, index) => regexes[index]).map((column) => [column, likely.get(column)!]));
    const records = [...new RecordParser(table).parse(lines.join('\n'), true)];
    own.forEach((column, index) => column.observe(records.map(({ cells }) => cells[index]!)));
  }
  return new Map();
}
