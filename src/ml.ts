/**
 * Pipelines, feature stages, models and tuning, as in `pyspark.ml`.
 *
 * @module mlrun/ml
 */
import './core/require-node.js';

export * from './sdk/ml-api.js';
