import type { Config } from '../core/config.js';
import { MlrunError } from '../core/errors.js';
import type { DataFrame } from '../frame/data-frame.js';
import { classificationMetrics } from '../ml/metrics/classification.js';
import { CLASSIFICATION_METRICS, findMetric, REGRESSION_METRICS, type Metrics } from '../ml/metrics/metric-names.js';
import { regressionMetrics } from '../ml/metrics/regression.js';
import { checkParams, param } from '../ml/params.js';
import type { TaskKind } from '../ml/task.js';
import { chosenMetrics, scoredColumns, setting, type EvaluatedColumns } from './evaluation-settings.js';
import { MLEvaluator } from './ml-evaluator.js';
import type { FittedModel } from './types.js';

/** As on Spark's evaluators, for use in a tuner. Each takes the place of its `evaluation.*` key. */
export interface EvaluatorOptions {
  readonly labelCol?: string;
  readonly predictionCol?: string;
  readonly weightCol?: string;
  readonly metricName?: string;
}

export abstract class BuiltInEvaluator<Metric extends string = string> extends MLEvaluator {
  /** @internal */
  readonly options: EvaluatorOptions;
  /** @internal */
  readonly knownMetrics: readonly Metric[];
  /** @internal */
  readonly taskKind: TaskKind;

  /** @internal */
  constructor(taskKind: TaskKind, knownMetrics: readonly Metric[], options: EvaluatorOptions = {}) {
    super();
    const metricName = param.of<string>(
      `one of ${knownMetrics.join(', ')}`,
      (name) => typeof name === 'string' && !!findMetric(name, knownMetrics),
    );
    const specs = {
      labelCol: param.column.optional(),
      predictionCol: param.column.optional(),
      weightCol: param.column.optional(),
      metricName: metricName.optional(),
    };
    this.options = checkParams(new.target.name, specs, options);
    this.knownMetrics = knownMetrics;
    this.taskKind = taskKind;
  }

  /** @internal The metrics that were asked for, or undefined for the usual ones. Checks the config as it goes. */
  wantedMetrics(config: Config): Metric[] | undefined {
    const { metricName } = this.options;
    return metricName === undefined
      ? chosenMetrics(config, this.knownMetrics)
      : [findMetric(metricName, this.knownMetrics)!];
  }

  /** @internal */
  columns(config: Config, model: FittedModel): EvaluatedColumns {
    const columns = scoredColumns(config, model);
    const {
      labelCol = columns.labelCol,
      predictionCol = columns.predictionCol,
      weightCol = columns.weightCol,
    } = this.options;
    return { ...columns, labelCol, predictionCol, weightCol };
  }
}

/** Evaluates predicted numbers by MAPE, MAE, RMSE, R2 and MASE. */
export class RegressionEvaluator extends BuiltInEvaluator<(typeof REGRESSION_METRICS)[number]> {
  constructor(options?: EvaluatorOptions) {
    super('regression', REGRESSION_METRICS, options);
  }

  /** @internal */
  override wantedMetrics(config: Config): (typeof REGRESSION_METRICS)[number][] {
    const scaled = setting(config, 'scalingColumn') !== undefined;
    const names = super.wantedMetrics(config) ?? REGRESSION_METRICS.filter((name) => scaled || name !== 'MASE');
    if (names.includes('MASE') && !scaled)
      throw new MlrunError(
        'CONFIG_INVALID',
        'MASE needs evaluation.scalingColumn. Set it, or take MASE out of evaluation.metrics.',
      );
    return names;
  }

  async evaluate(config: Config, model: FittedModel, test: DataFrame): Promise<Metrics> {
    return regressionMetrics(await model.transform(test), this.columns(config, model), this.wantedMetrics(config));
  }
}

/** Binary or multi-class, as the classes turn out. It stands in when application.yaml names no evaluator. */
export class ClassificationEvaluator extends BuiltInEvaluator<(typeof CLASSIFICATION_METRICS)[number]> {
  /** @internal */
  readonly binary: boolean | undefined = undefined;

  constructor(options?: EvaluatorOptions) {
    super('classification', CLASSIFICATION_METRICS, options);
  }

  async evaluate(config: Config, model: FittedModel, test: DataFrame): Promise<Metrics> {
    return classificationMetrics(await model.transform(test), this.columns(config, model), {
      binary: this.binary,
      wanted: this.wantedMetrics(config),
    });
  }
}

/** Accuracy, logLoss, and the precision, recall, f1, auroc and auprc of the positive class. */
export class BinaryClassificationEvaluator extends ClassificationEvaluator {
  /** @internal */
  override readonly binary = true;
}

/** Accuracy, logLoss, and each class's precision, recall and f1 (or auroc and auprc), weighted by its rows. */
export class MulticlassClassificationEvaluator extends ClassificationEvaluator {
  /** @internal */
  override readonly binary = false;
}
