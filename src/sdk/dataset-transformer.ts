import type { Config } from '../core/config.js';
import type { DataFrame } from '../frame/data-frame.js';
import type { Awaitable, FrameLike } from './types.js';

/**
 * Turns the feature mode's input into features.
 *
 * @example
 * ```ts
 * import { DatasetTransformer, type Config, type DataFrame } from 'mlrun';
 * import { log } from 'mlrun/functions';
 *
 * export class HouseFeatures extends DatasetTransformer {
 *   transform(_config: Config, houses: DataFrame) {
 *     return houses.withColumn('logArea', log('area'));
 *   }
 * }
 * ```
 */
export abstract class DatasetTransformer {
  /** Gives the features for the rows that the loader gave. */
  abstract transform(config: Config, dataset: DataFrame): Awaitable<FrameLike>;
}
