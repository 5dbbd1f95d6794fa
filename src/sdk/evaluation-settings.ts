import type { Config } from '../core/config.js';
import { MlrunError } from '../core/errors.js';
import { didYouMean, quote } from '../core/wording.js';
import type { ClassificationColumns } from '../ml/metrics/classified-rows.js';
import { findMetric } from '../ml/metrics/metric-names.js';
import type { RegressionColumns } from '../ml/metrics/regression.js';
import { SPLIT_KINDS, type SplitSettings } from '../ml/splits.js';
import { classificationTaskOf, taskOf } from '../ml/task.js';

// prettier-ignore
export const EVALUATION_KEYS = [
  'labelColumn', 'predictionColumn', 'scalingColumn', 'metrics', 'trainRatio', 'seed', 'split', 'splitColumn',
  'idColumn', 'refit', 'baselineColumn', 'positiveLabel', 'gates', 'weightColumn', 'timeCheck', 'folds',
].map((name) => `evaluation.${name}`);

/** An `evaluation.*` value; empty text counts as unset, so that `--set` can clear one. */
export const setting = (config: Config, name: string): string | undefined =>
  config.get(`evaluation.${name}`)?.trim() || undefined;

export type EvaluatedColumns = ClassificationColumns & RegressionColumns;

/** The runtime adds this to a model that has no task, since its test rows may lack a class. */
export interface TrainedOnClasses {
  readonly trainedClasses?: readonly string[];
}

export function scoredColumns(config: Config, model: object): EvaluatedColumns {
  const task = taskOf(model);
  return {
    labelCol: setting(config, 'labelColumn') ?? task?.labelCol ?? 'label',
    predictionCol: setting(config, 'predictionColumn') ?? task?.predictionCol ?? 'prediction',
    probabilityCol: classificationTaskOf(model)?.probabilityCol ?? 'probability',
    positiveLabel: setting(config, 'positiveLabel'),
    scalingCol: setting(config, 'scalingColumn'),
    weightCol: setting(config, 'weightColumn'),
    trainedClasses: (model as TrainedOnClasses).trainedClasses,
  };
}

export function splitSettings(config: Config): SplitSettings {
  const kind = SPLIT_KINDS.find((known) => known === (setting(config, 'split') ?? 'random').toLowerCase());
  if (!kind) throw config.invalid('evaluation.split', `one of ${SPLIT_KINDS.join(', ')}`);
  const trainRatio = config.number('evaluation.trainRatio', 0.8);
  if (!(trainRatio > 0 && trainRatio < 1)) throw config.invalid('evaluation.trainRatio', 'above 0 and below 1');
  const column = setting(config, 'splitColumn') ?? (kind === 'stratified' ? setting(config, 'labelColumn') : undefined);
  if (kind !== 'random' && column === undefined) {
    throw new MlrunError(
      'CONFIG_INVALID',
      `A ${kind} split needs evaluation.splitColumn. Add it to pipeline.json, or pass it with --set.`,
    );
  }
  if (kind === 'random' && column !== undefined && setting(config, 'split') === undefined) {
    throw new MlrunError(
      'CONFIG_INVALID',
      'evaluation.splitColumn is set, but evaluation.split is not. Set it to stratified, time or group.',
    );
  }
  return {
    kind,
    trainRatio,
    column,
    seed: config.integer('evaluation.seed', 0),
    idColumn: setting(config, 'idColumn'),
  };
}

/** The Adobe SDK lists these among its metrics. Here every classifier's record has them. */
const CHARTS = ['roc', 'confusion matrix'];

/** `evaluation.metrics` in our spelling, or undefined when it is not set. */
export function chosenMetrics<T extends string>(config: Config, known: readonly T[]): T[] | undefined {
  const names = config.list('evaluation.metrics', []).filter((name) => !CHARTS.includes(name.toLowerCase()));
  if (names.length === 0) return undefined;
  return names.map((name) => {
    const metric = findMetric(name, known);
    if (metric) return metric;
    const { source } = config.entries.get('evaluation.metrics')!;
    throw new MlrunError(
      'CONFIG_INVALID',
      `evaluation.metrics (${source}) names ${quote(name)}, which this evaluator does not have.${didYouMean(name, known)} It has ${known.join(', ')}.`,
    );
  });
}
