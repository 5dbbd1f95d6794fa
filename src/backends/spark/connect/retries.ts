import { retryDelayOf } from './errors.js';

/** In milliseconds. */
export const TIMING = {
  connect: 7000,
  /** For a call that reads or changes a setting. */
  setting: 30_000,
  /** Finding a schema may read every file. A server that falls silent meanwhile is caught by the heartbeat. */
  analysis: 3_600_000,
  /** Spark ends a stream after two minutes. One that outlasts this is dropped and resumed. */
  stream: 300_000,
  /** A stream that lasts this long shows that the last break had healed. */
  healed: 8000,
  /** Three such calls fit in the time that an interrupted run has to wind down. */
  farewell: 1500,
  tidying: 60_000,
  /** Spark closes a connection that sends gRPC's own pings this often, so a cheap call stands in for them. */
  heartbeat: 15_000,
  silence: 120_000,
  firstPause: 50,
  longestPause: 60_000,
};

export type Timing = Readonly<typeof TIMING>;

const GROWTH = 4;
const JITTER = { fromMillis: 2000, millis: 500 };
const MAX_ASKED_MILLIS = 600_000;

/** The pauses between tries of one call, as in the default policy of PySpark's client. */
export class Backoff {
  #retries = 0;

  constructor(
    private readonly timing: Timing,
    private readonly maxRetries: number,
  ) {}

  get retries(): number {
    return this.#retries;
  }

  /** Undefined once the retries are used up. The server may ask for a longer pause. */
  next(error: unknown): number | undefined {
    if (this.#retries >= this.maxRetries) return undefined;
    const own = Math.min(this.timing.firstPause * GROWTH ** this.#retries++, this.timing.longestPause);
    const pause = Math.max(own, Math.min(retryDelayOf(error) ?? 0, MAX_ASKED_MILLIS));
    return pause < JITTER.fromMillis ? pause : pause + Math.random() * JITTER.millis;
  }

  reset(): void {
    this.#retries = 0;
  }
}
