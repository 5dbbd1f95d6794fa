import './core/require-node.js';

export { Config } from './core/config.js';
export { MlrunError, type ErrorCode } from './core/errors.js';
export type { Logger } from './core/logger.js';
export type { Mode } from './core/mode.js';
export type { Batch } from './frame/batches.js';
export { Column } from './frame/column.js';
export { DataFrame } from './frame/data-frame.js';
export type { Session } from './frame/session.js';
export type { DataType, Field, Schema } from './frame/types.js';
export type { Row, Value } from './frame/values.js';
export { Window, type WindowSpec } from './frame/window.js';
export type { Metrics } from './ml/metrics/metric-names.js';
export { loadModel, type LoadedModel, type PredictOptions } from './runtime/model/load-model.js';
export type { RunOptions } from './runtime/options.js';
export { RunError, runRecipe } from './runtime/run-recipe.js';
export { DataLoader } from './sdk/data-loader.js';
export { DataSaver } from './sdk/data-saver.js';
export { DatasetTransformer } from './sdk/dataset-transformer.js';
export {
  BinaryClassificationEvaluator,
  MulticlassClassificationEvaluator,
  RegressionEvaluator,
} from './sdk/evaluators.js';
export { MLEvaluator } from './sdk/ml-evaluator.js';
export { FeaturePipelineFactory, PipelineFactory } from './sdk/pipeline-factories.js';
export type { FittedModel } from './sdk/types.js';
export type { RunRecord } from './workspace/run-record.js';
