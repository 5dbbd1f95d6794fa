/**
 * The functions that build columns, as in `pyspark.sql.functions`.
 *
 * @module mlrun/functions
 */
import './core/require-node.js';

export * from './frame/functions/index.js';
