import { col, type Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { denseRank } from '../../frame/functions/index.js';
import { Window } from '../../frame/window.js';
import { MAX_CATEGORIES, tooManyCategories } from './category-index.js';
import { warnOfSpellings } from './category-spellings.js';
import { byPosition, stackColumns } from './stacked-columns.js';

export interface CategoryQuery {
  readonly stage: string;
  readonly inputs: readonly string[];
  /** Further columns to group by, and columns that the aggregates read by their labels. */
  readonly keys?: readonly Column[];
  readonly carried?: readonly Column[];
  readonly aggregates: readonly Column[];
}

/**
 * Groups each input column by its text, all in one query. For each column it gives rows of the category (or null),
 * the keys and the aggregates, in no order. A column with too many categories is refused before they are collected.
 */
export async function groupCategories<Row extends readonly [string | null, ...unknown[]]>(
  frame: DataFrame,
  { stage, inputs, keys = [], carried = [], aggregates }: CategoryQuery,
): Promise<Row[][]> {
  const texts = inputs.map((input) => col(input).cast('string'));
  const rows = await stackColumns(frame, texts, [...keys, ...carried])
    .groupBy('position', 'value', ...keys.map(({ label }) => label))
    .agg(aggregates)
    .withColumn('place', denseRank().over(Window.partitionBy('position').orderBy('value')))
    .filter(col('place').leq(MAX_CATEGORIES + 2))
    .drop('place')
    .cells();
  const groups = byPosition<Row>(rows, inputs.length);
  for (const [position, input] of inputs.entries()) {
    const categories = new Set(groups[position]!.map(([text]) => text).filter((text) => text !== null));
    if (categories.size > MAX_CATEGORIES) throw tooManyCategories(stage, input);
    warnOfSpellings(frame.session, input, categories);
  }
  return groups;
}
