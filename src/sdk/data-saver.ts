import type { Config } from '../core/config.js';
import type { DataFrame } from '../frame/data-frame.js';
import type { Awaitable } from './types.js';

/**
 * Stores a mode's output, usually with `dataframe.session.write(id, dataframe)`.
 *
 * @example
 * ```ts
 * import { DataSaver, type Config, type DataFrame } from 'mlrun';
 *
 * export class PredictionSaver extends DataSaver {
 *   async save(config: Config, scored: DataFrame) {
 *     await scored.session.write(config.string('scoringResultsDataSetId'), scored.select('id', 'prediction'));
 *   }
 * }
 * ```
 */
export abstract class DataSaver {
  /** Stores the features, or the scored rows. */
  abstract save(config: Config, dataframe: DataFrame): Awaitable<void>;
}

/** Stands in when application.yaml names no saver. */
export class DefaultDataSaver extends DataSaver {
  constructor(private readonly key: string) {
    super();
  }

  save(config: Config, dataframe: DataFrame): Promise<void> {
    return dataframe.session.write(config.string(this.key), dataframe);
  }
}
