import type { Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { max, min, when } from '../../frame/functions/index.js';
import type { Value } from '../../frame/values.js';
import { chooseParsers, type Choice, type Convention } from './choice.js';
import type { ColumnTyping } from './column-typing.js';
import type { Parser } from './parser.js';

/** Planning a query takes time in the square of its width, so a wide table is searched a slice at a time. */
const SEARCHES_PER_QUERY = 50;

/** A search of a whole column: for values that `parser` would lose or, without one, for any value. */
interface Search {
  readonly column: ColumnTyping;
  readonly parser?: Parser;
}

function searchesFor(column: ColumnTyping, { parser, alternatives }: Choice): Search[] {
  if (column.candidates.length === 0 || column.isEmpty) return [];
  if (column.sample.length === 0) return [{ column }];
  const needed = alternatives ?? (parser ? [parser] : []);
  return needed.filter((item) => !column.proven.has(item)).map((item) => ({ column, parser: item }));
}

function extremesOf({ column, parser }: Search): Column[] {
  const found = when(parser ? column.failsToParse(parser) : column.holdsValue(), column.source.cast('string'));
  return [min(found), max(found)];
}

function record({ column, parser }: Search, found: readonly string[]): void {
  column.observe(found);
  if (!parser) column.isEmpty = found.length === 0;
  else if (found.length > 0) column.reject(parser, found[0]!);
  else column.proven.add(parser);
  // Text that only JavaScript takes for blank would otherwise be searched for again and again.
  if (column.sample.length === 0) column.sample.push(...found);
}

/**
 * Gives each column a choice that holds for every row of `frame`, with one query for each round of searches.
 * Every search proves a parser or rules one out, so the rounds end. Columns in `fixed` keep their choice.
 */
export async function inferTypes(
  frame: DataFrame,
  columns: readonly ColumnTyping[],
  convention: Convention,
  fixed: ReadonlyMap<ColumnTyping, Choice>,
): Promise<Map<ColumnTyping, Choice>> {
  for (;;) {
    const choices = new Map([...chooseParsers(columns, convention), ...fixed]);
    const searches = [...choices].flatMap(([column, choice]) => (fixed.has(column) ? [] : searchesFor(column, choice)));
    if (searches.length === 0) return choices;
    const extremes: Value[] = [];
    for (let start = 0; start < searches.length; start += SEARCHES_PER_QUERY)
      extremes.push(
        ...(await frame.aggregateRow(searches.slice(start, start + SEARCHES_PER_QUERY).flatMap(extremesOf))),
      );
    searches.forEach((search, index) =>
      record(
        search,
        extremes.slice(2 * index, 2 * index + 2).filter((value) => typeof value === 'string'),
      ),
    );
  }
}
