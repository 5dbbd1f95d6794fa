import type { DataFrame } from '../frame/data-frame.js';

export type Awaitable<T> = T | Promise<T>;

/** As much of a danfo.js DataFrame as tells it from anything else, so that our types need not import it. */
export interface DanfoFrame {
  readonly columns: string[];
  readonly dtypes: string[];
  readonly values: unknown[];
}

/** What a recipe method may return as a table. */
export type FrameLike = DataFrame | DanfoFrame;

/** What `evaluate` receives: the fitted pipeline, a model of the recipe's own, the baseline or a champion. */
export interface FittedModel {
  /** Gives the rows with their predictions. Await it, since a model of the recipe's own may be async. */
  transform(dataframe: DataFrame): Awaitable<DataFrame>;
}
