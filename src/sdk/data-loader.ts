import type { Config } from '../core/config.js';
import type { DataFrame } from '../frame/data-frame.js';
import type { Session } from '../frame/session.js';
import type { Awaitable, FrameLike } from './types.js';

/**
 * Supplies a mode's input.
 *
 * @example
 * ```ts
 * import { DataLoader, type Config, type Session } from 'mlrun';
 *
 * export class SalesLoader extends DataLoader {
 *   async load(config: Config, session: Session) {
 *     const sales = await session.read(config.string('salesDataSetId'));
 *     return sales.join(await session.read('stores.csv'), 'store');
 *   }
 * }
 * ```
 */
export abstract class DataLoader {
  /** Gives the table that the mode works on. */
  abstract load(config: Config, session: Session): Awaitable<FrameLike>;
}

/** Stands in when application.yaml names no loader. */
export class DefaultDataLoader extends DataLoader {
  constructor(private readonly key: string) {
    super();
  }

  load(config: Config, session: Session): Promise<DataFrame> {
    return session.read(config.string(this.key));
  }
}
