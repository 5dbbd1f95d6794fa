import { escapeConfigValue, type Config } from '../../core/config.js';
import { findColumn } from '../../frame/scope.js';
import { isNumeric, type Schema } from '../../frame/types.js';
import { CLASSIFICATION_METRICS, findMetric } from '../../ml/metrics/metric-names.js';
import { allStages } from '../../ml/param-map.js';
import type { Pipeline } from '../../ml/pipeline.js';
import { setting } from '../../sdk/evaluation-settings.js';
import { BuiltInEvaluator, ClassificationEvaluator, RegressionEvaluator } from '../../sdk/evaluators.js';
import type { MLEvaluator } from '../../sdk/ml-evaluator.js';
import type { RecipeProgram } from '../recipe-program.js';

export interface Judging {
  readonly evaluator: MLEvaluator;
  readonly classifier: boolean;
}

/** By the pipeline's last model; failing that, by the config and the label's type. */
export function predictsClasses(config: Config, pipeline: Pipeline | undefined, schema: Schema): boolean {
  const predictor =
    pipeline && allStages(pipeline).findLast(({ params }) => 'featuresCol' in params && 'predictionCol' in params);
  if (predictor) return 'probabilityCol' in predictor.params;
  const metrics = config.list('evaluation.metrics', []);
  if (metrics.length > 0) return metrics.some((name) => findMetric(name, CLASSIFICATION_METRICS));
  const label = schema[findColumn(schema, setting(config, 'labelColumn') ?? 'label')];
  return setting(config, 'positiveLabel') !== undefined || (label !== undefined && !isNumeric(label.type));
}

/** The recipe's evaluator, or the built-in one that fits the model. Its metrics are checked before any training. */
export function chooseEvaluator(
  program: RecipeProgram,
  config: Config,
  pipeline: Pipeline | undefined,
  schema: Schema,
): Judging {
  const named = program.create('evaluator');
  const classifier =
    named instanceof BuiltInEvaluator
      ? named instanceof ClassificationEvaluator
      : predictsClasses(config, pipeline, schema);
  const evaluator = named ?? (classifier ? new ClassificationEvaluator() : new RegressionEvaluator());
  const label = pipeline?.labelRead;
  if (label !== undefined && !config.entries.has('evaluation.labelColumn'))
    config.set('evaluation.labelColumn', { value: escapeConfigValue(label), source: "the pipeline's labelCol" });
  builtInMetrics(evaluator, config);
  return { evaluator, classifier };
}

/** The metrics that may be measured; undefined for an evaluator with an `evaluate` of its own. */
export function builtInMetrics(evaluator: MLEvaluator, config: Config): readonly string[] | undefined {
  const builtIn = [RegressionEvaluator, ClassificationEvaluator].some(
    (Class) => evaluator.evaluate === Class.prototype.evaluate,
  );
  return builtIn && evaluator instanceof BuiltInEvaluator
    ? (evaluator.wantedMetrics(config) ?? evaluator.knownMetrics)
    : undefined;
}
