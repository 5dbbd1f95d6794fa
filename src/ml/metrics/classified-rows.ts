import { MlrunError } from '../../core/errors.js';
import { didYouMean, listNames, quote } from '../../core/wording.js';
import { col, lit, type Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { coalesce, when } from '../../frame/functions/index.js';
import { lookup, nullIfNaN } from '../../frame/functions/internal.js';
import { findColumn } from '../../frame/scope.js';
import { isNumeric, type DataType } from '../../frame/types.js';
import { invalidExpression } from '../../frame/typing.js';
import { categoryText, inputField, vectorInput } from '../stage-columns.js';
import type { ScoredColumns } from './coverage.js';
import { weightOf } from './weights.js';

export interface ClassificationColumns extends ScoredColumns {
  /** A vector with a slot for each class, or one number: the probability of the positive class. */
  readonly probabilityCol?: string;
  readonly positiveLabel?: string;
  /** The classes of the training rows, for a model whose output does not tell them. */
  readonly trainedClasses?: readonly string[];
}

/** A class as users write it: the text behind an index, and 1 rather than 1.0. */
export function classText(frame: DataFrame, name: string): Column {
  const { type, metadata } = inputField(frame, name);
  const text = categoryText(frame, name, isNumeric(type) ? 'bigint' : type);
  const labels = metadata?.labels;
  const named = labels
    ? coalesce(
        lookup(
          text,
          labels.map((_, index) => String(index)),
          labels,
          'string',
        ),
        text,
      )
    : text;
  return type === 'double' ? when(nullIfNaN(col(name)).isNotNull(), named) : named;
}

function family(frame: DataFrame, name: string): DataType {
  const { type, metadata } = inputField(frame, name);
  return metadata?.labels ? 'string' : isNumeric(type) ? 'double' : type;
}

/** The classes of the probability vector, in the spelling of `classText`. */
export function probabilityClasses(
  scored: DataFrame,
  { probabilityCol, predictionCol }: ClassificationColumns,
): string[] | undefined {
  const slots =
    probabilityCol === undefined
      ? undefined
      : scored.schema[findColumn(scored.schema, probabilityCol)]?.metadata?.slots;
  const labels = inputField(scored, predictionCol).metadata?.labels;
  return slots?.map(({ name }) => labels?.[Number(name)] ?? name);
}

export interface ClassifiedRows {
  /** The columns `actual` and `predicted`, as text, `weight`, and any probabilities. It is cached. */
  readonly frame: DataFrame;
  /** The classes that have a probability; undefined when there is at most one number. */
  readonly classes: readonly string[] | undefined;
  readonly hasProbability: boolean;
  probabilityOf(name: string, positive: string | undefined): Column;
  /** That of the class that each row has in `column`, which is one of `labels`. */
  probabilityIn(column: 'actual' | 'predicted', labels: readonly string[], positive: string | undefined): Column;
}

export function assertComparable(scored: DataFrame, { labelCol, predictionCol }: ScoredColumns): void {
  const [labelKind, predictionKind] = [family(scored, labelCol), family(scored, predictionCol)];
  if (labelKind !== predictionKind && predictionKind !== 'void') {
    const [label, prediction] = [labelCol, predictionCol].map(
      (name) => `${quote(name)} (${inputField(scored, name).type})`,
    );
    throw invalidExpression(
      `The label ${label} and the prediction ${prediction} can never be equal. Predict classes in the label's own form.`,
    );
  }
}

/** The few columns that classification metrics need, in one form whatever the model. */
export function classifiedRows(scored: DataFrame, columns: ClassificationColumns): ClassifiedRows {
  const { labelCol, predictionCol, probabilityCol = '' } = columns;
  assertComparable(scored, columns);
  const classes = probabilityClasses(scored, columns);
  const single = scored.schema[findColumn(scored.schema, probabilityCol)]?.type === 'double';
  const probabilities = classes ? vectorInput(scored, probabilityCol).values : single ? [col(probabilityCol)] : [];
  const frame = scored
    .select(
      classText(scored, labelCol).alias('actual'),
      classText(scored, predictionCol).alias('predicted'),
      weightOf(scored, columns.weightCol).alias('weight'),
      ...probabilities.map((value, index) => value.alias(`p${index}`)),
    )
    .cache();
  const probabilityOf = (name: string, positive: string | undefined): Column => {
    if (!classes) return name === positive ? col('p0') : lit(1).minus(col('p0'));
    return classes.includes(name) ? col(`p${classes.indexOf(name)}`) : lit(0).cast('double');
  };
  const probabilityIn: ClassifiedRows['probabilityIn'] = (column, [first, ...others], positive) =>
    others.reduce(
      (chosen, name) => chosen.when(col(column).equalTo(name), probabilityOf(name, positive)),
      when(col(column).equalTo(first!), probabilityOf(first!, positive)),
    );
  return { frame, classes, hasProbability: probabilities.length > 0, probabilityOf, probabilityIn };
}

/** Numbers by value, and other text alphabetically. */
export function sortClasses(classes: Iterable<string>): string[] {
  const names = [...new Set(classes)];
  const numeric = names.every((name) => /^-?\d+$/.test(name));
  return names.sort((a, b) => (numeric ? Number(BigInt(a) - BigInt(b)) : a < b ? -1 : 1));
}

/** The class that a user means by `named`, in any letter case or spelling of a number. */
export const matchingClass = (classes: readonly string[], named: string): string | undefined =>
  classes.find((name) => name === named) ??
  classes.find(
    (name) =>
      name.toLowerCase() === named.toLowerCase() ||
      (Number.isSafeInteger(Number(named)) && Number(name) === Number(named)),
  );

/** The one that is named, or else the last in order: true, 1 or "yes". Frequency plays no part. */
export function positiveClass(classes: readonly string[], named: string | undefined): string {
  if (named === undefined) return classes.at(-1)!;
  const found = matchingClass(classes, named);
  if (found !== undefined) return found;
  throw new MlrunError(
    'CONFIG_INVALID',
    `evaluation.positiveLabel is ${quote(named)}, which is not a class.${didYouMean(named, classes)} The classes are ${listNames(classes)}.`,
  );
}
