import { MlrunError } from '../../core/errors.js';
import { memoize } from '../../core/memoize.js';
import { formatCount, quote } from '../../core/wording.js';
import { col, lit, type Column } from '../../frame/column.js';
import { coalesce, concat } from '../../frame/functions/index.js';
import { fail } from '../../frame/functions/internal.js';
import type { ColumnMetadata } from '../../frame/types.js';

export const MAX_CATEGORIES = 100_000;

/** Spark's name for the index that `handleInvalid: 'keep'` adds. */
const UNKNOWN_LABEL = '__unknown';

/** The metadata of a column of category indices. */
export interface IndexMetadata extends ColumnMetadata {
  /** The column whose values the indices stand for. */
  readonly source?: string;
}

export const asCategoryIndex = (index: Column, metadata: IndexMetadata): Column => index.withMetadata(metadata);

/** 0, 1, … for each label. Like the next, it is kept, since a model may transform one row at a time. */
export const indicesOf = memoize((labels: readonly string[]): readonly number[] => labels.map((_, index) => index));
const withUnknown = memoize((labels: readonly string[]): readonly string[] => [...labels, UNKNOWN_LABEL]);

/** A label for every index that the metadata allows, if it has labels. */
export function labelsOf({ labels, categories = 0 }: ColumnMetadata = {}): readonly string[] | undefined {
  return labels && (categories > labels.length ? withUnknown(labels) : labels);
}

/** Whether a double is one of 0, 1, … below `size`. */
export const isIndexBelow = (value: Column, size: number): Column =>
  value.geq(0).and(value.lt(size)).and(value.mod(1).equalTo(0));

/** Stops a query at a category that training did not have. */
export function refuseUnseen(stage: string, input: string, remedy: string): Column {
  const value = coalesce(concat(lit('the unseen value "'), col(input).cast('string'), lit('"')), lit('a null'));
  return fail(`${stage}: the column ${quote(input)} has `, value, `. ${remedy}.`);
}

export const tooManyCategories = (stage: string, input: string): MlrunError =>
  new MlrunError(
    'LIMIT_EXCEEDED',
    `${stage}: ${quote(input)} has over ${formatCount(MAX_CATEGORIES)} distinct values, so it is an id rather than a category. Leave it out, or group its values.`,
  );
