import { col, lit, type Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { exp, greatest, when } from '../../frame/functions/index.js';
import { combine } from '../../frame/functions/internal.js';
import { invalidParam, param, type ParamsOf } from '../params.js';
import { addColumns, unusedName, vectorColumn, vectorInput } from '../stage-columns.js';
import { PREDICTOR_PARAMS, type Classes } from './training-data.js';

export const CLASSIFIER_PARAMS = {
  ...PREDICTOR_PARAMS,
  probabilityCol: param.column.default('probability'),
  rawPredictionCol: param.column.default('rawPrediction'),
  /** One for each class. The class with the largest probability / threshold is predicted. */
  thresholds: param
    .of<readonly number[]>(
      'a list of numbers above 0',
      (value) => Array.isArray(value) && value.every((item) => Number.isFinite(item) && item > 0),
    )
    .optional(),
};

export type ClassifierParams = ParamsOf<typeof CLASSIFIER_PARAMS>;

/** How raw scores become probabilities: one log-odds, one score for each class, or class shares. */
export type Link = 'logit' | 'softmax' | 'shares';

export function checkThresholds(
  stage: string,
  { thresholds }: { readonly thresholds?: readonly number[] },
  classes: Classes,
): void {
  if (thresholds && thresholds.length !== classes.values.length) {
    throw invalidParam(
      stage,
      `thresholds has ${thresholds.length} values, but there are ${classes.values.length} classes.`,
    );
  }
}

/** Adds the raw prediction, probability and prediction columns. A tie goes to the earlier class. */
export function addClassOutputs(
  frame: DataFrame,
  scores: readonly Column[],
  link: Link,
  classes: Classes,
  params: Pick<ClassifierParams, 'rawPredictionCol' | 'probabilityCol' | 'predictionCol' | 'thresholds'>,
): DataFrame {
  const slots = classes.values.map((value) => ({ name: String(value) }));
  const vector = (values: readonly Column[]): Column => vectorColumn({ slots, values });
  const [odds, total, best] = ['odds', 'total', 'best'].map((name) => unusedName(frame, `_${name}`)) as [
    string,
    string,
    string,
  ];

  // Each step is a column of its own, so that no sum over the classes is written out once for every class.
  let result = addColumns(frame, [
    [params.rawPredictionCol, vector(link === 'logit' ? [scores[0]!.multiply(-1), scores[0]!] : scores)],
  ]);
  const raw = vectorInput(result, params.rawPredictionCol).values;
  let probabilities: readonly Column[] = raw;
  if (link === 'logit') probabilities = raw.map((score) => lit(1).divide(exp(score.multiply(-1)).plus(1)));
  else if (link === 'softmax') {
    result = result
      .withColumn(best, greatest(...raw))
      .withColumn(odds, vector(raw.map((score) => exp(score.minus(col(best))))));
    const parts = vectorInput(result, odds).values;
    result = result.withColumn(
      total,
      combine(parts, (a, b) => a.plus(b)),
    );
    probabilities = parts.map((part) => part.divide(col(total)));
  }
  result = addColumns(result, [[params.probabilityCol, vector(probabilities)]]);

  const adjusted = vectorInput(result, params.probabilityCol).values.map((value, index) =>
    params.thresholds ? value.divide(params.thresholds[index]!) : value,
  );
  result = result.withColumn(best, greatest(...adjusted));
  const label = (index: number): Column => lit(classes.values[index]!).cast(classes.type);
  const wins = (index: number): Column => adjusted[index]!.equalTo(col(best));
  let prediction = when(wins(0), label(0));
  for (let index = 1; index < adjusted.length; index++) prediction = prediction.when(wins(index), label(index));
  return addColumns(result, [[params.predictionCol, prediction.withMetadata(classes.metadata)]]).drop(
    odds,
    total,
    best,
  );
}
