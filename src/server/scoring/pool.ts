import type { ServerOptions } from '../options.js';
import type { PredictBody } from './predict-route.js';
import { WarmModel } from './warm-model.js';

const MAX_WARM_MODELS = 4;

/** The models that were used last, each warm in a process of its own. */
export class ModelPool {
  /** The least recently used comes first. */
  readonly #warm = new Map<string, WarmModel>();

  constructor(private readonly options: ServerOptions) {}

  /** A JSON object of the scored `rows`, and any `warnings`. */
  predict(id: string, folder: string, body: PredictBody): Promise<string> {
    const model = this.#warm.get(id) ?? new WarmModel(folder, this.options.predictTimeout);
    this.#warm.delete(id);
    this.#warm.set(id, model);
    if (this.#warm.size > MAX_WARM_MODELS) this.release(this.#warm.keys().next().value!);
    return model.predict(body);
  }

  release(id: string): void {
    this.#warm.get(id)?.retire();
    this.#warm.delete(id);
  }

  close(): void {
    for (const id of this.#warm.keys()) this.release(id);
  }
}
