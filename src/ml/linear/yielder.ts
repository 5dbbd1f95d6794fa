import { setImmediate } from 'node:timers/promises';

const YIELD_MILLISECONDS = 100;

/** Lets a long computation share the event loop, and stops it when the run is aborted. */
export class Yielder {
  #lastYield = performance.now();

  constructor(private readonly signal?: AbortSignal) {}

  /** Cheap to ask, so that a hot loop awaits only when it must. */
  get isDue(): boolean {
    return performance.now() - this.#lastYield > YIELD_MILLISECONDS || this.signal?.aborted === true;
  }

  async yield(): Promise<void> {
    await setImmediate();
    this.signal?.throwIfAborted();
    this.#lastYield = performance.now();
  }
}
