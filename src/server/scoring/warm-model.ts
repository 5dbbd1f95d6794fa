import { MlrunError } from '../../core/errors.js';
import { MEGABYTE } from '../../recipe/archive.js';
import { Child, type ModelColumns, type Report } from '../child.js';
import { HttpError } from '../http/problem.js';
import type { PredictBody } from './predict-route.js';

const MAX_BATCH_REQUESTS = 128;
const MAX_BATCH_ROWS = 1024;
const MAX_WAITING_REQUESTS = 2048;
const MAX_WAITING_LENGTH = 64 * MEGABYTE;
/** The longest that a request waits for company. */
const GATHER_MILLIS = 2;

interface Request {
  readonly json: string;
  /** How much of a batch it fills. */
  readonly rows: number;
  resolve(json: string): void;
  reject(error: unknown): void;
}

function stringify({ rows, raw, explain }: PredictBody): string {
  try {
    return JSON.stringify({ rows, raw, explain });
  } catch {
    throw new HttpError(400, 'The rows are nested too deeply.');
  }
}

/** A model in a child process, which scores one batch at a time while the next gathers. It restarts after a crash. */
export class WarmModel {
  readonly #waiting: Request[] = [];
  #waitingLength = 0;
  #child: Child | undefined;
  #listener: { resolve(report: Report): void; reject(error: unknown): void } | undefined;
  #columns: ModelColumns | undefined;
  #isBusy = false;
  #isRetired = false;
  /** How many clients were active when the last batch ended, and so may be about to ask again. */
  #expected = 1;
  #onGathered: (() => void) | undefined;

  constructor(
    private readonly folder: string,
    private readonly timeoutSeconds: number,
  ) {}

  /** Starts the process ahead of any request, and gives the model's columns. Call it before `predict`, if at all. */
  async load(): Promise<ModelColumns> {
    await this.#start().catch((error: unknown) => {
      this.#stop();
      throw error;
    });
    return this.#columns!;
  }

  /** A JSON object of the scored `rows`, and any `warnings`. */
  predict(body: PredictBody): Promise<string> {
    return new Promise((resolve, reject) => {
      if (this.#waiting.length >= MAX_WAITING_REQUESTS || this.#waitingLength > MAX_WAITING_LENGTH)
        throw new HttpError(503, 'Too many predictions are waiting for this model. Try again later.');
      const json = stringify(body);
      // A raw request has queries of its own, so it ends its batch: it gains nothing there, and others would wait.
      this.#waiting.push({ json, rows: body.raw ? MAX_BATCH_ROWS : body.rows.length, resolve, reject });
      this.#waitingLength += json.length;
      if (this.#waiting.length >= this.#expected) this.#onGathered?.();
      if (!this.#isBusy) void this.#work();
    });
  }

  /** Ends the process once the requests in hand are answered. */
  retire(): void {
    this.#isRetired = true;
    if (!this.#isBusy) this.#stop();
  }

  async #work(): Promise<void> {
    this.#isBusy = true;
    while (this.#waiting.length > 0) {
      if (this.#waiting.length < this.#expected) await this.#gather();
      const batch = this.#takeBatch();
      await this.#score(batch).catch((error: unknown) => {
        this.#stop();
        for (const request of batch) request.reject(error);
      });
      this.#expected = Math.min(MAX_BATCH_REQUESTS, batch.length + this.#waiting.length);
    }
    this.#isBusy = false;
    if (this.#isRetired) this.#stop();
  }

  /** A batch costs nearly the same for one row as for a hundred, so a short wait pays. A lone client never waits. */
  async #gather(): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => (timer = setTimeout((this.#onGathered = resolve), GATHER_MILLIS)));
    clearTimeout(timer);
  }

  #takeBatch(): Request[] {
    const batch: Request[] = [];
    for (let rows = 0; this.#waiting.length > 0 && batch.length < MAX_BATCH_REQUESTS && rows < MAX_BATCH_ROWS;) {
      const request = this.#waiting.shift()!;
      batch.push(request);
      rows += request.rows;
      this.#waitingLength -= request.json.length;
    }
    return batch;
  }

  async #score(batch: readonly Request[]): Promise<void> {
    const child = this.#child ?? (await this.#start());
    child.send(batch.map(({ json }) => json));
    const { results = [] } = await this.#nextReport();
    for (const [index, request] of batch.entries()) {
      const result = results[index]!;
      if (typeof result === 'string') request.resolve(result);
      else request.reject(new MlrunError(result.code, result.message));
    }
  }

  async #start(): Promise<Child> {
    const child = new Child({ kind: 'model', folder: this.folder }, (report) => {
      if (this.#child === child) this.#listener?.resolve(report);
    });
    this.#child = child;
    void child.ended.then((ending) => {
      if (this.#child !== child) return;
      this.#child = undefined;
      this.#listener?.reject(
        new HttpError(502, `The model's process ended early (${ending}). The next request starts another.`),
      );
    });
    const { error, columns } = await this.#nextReport();
    if (error)
      throw new HttpError(500, `The model cannot be loaded. ${error.message}`, {
        cause: new MlrunError(error.code, error.message),
      });
    if ((this.#columns ??= columns)!.id !== columns!.id)
      throw new HttpError(500, `The folder of the model ${this.#columns!.id} now holds another. Restart the server.`);
    return child;
  }

  async #nextReport(): Promise<Report> {
    let timer: NodeJS.Timeout | undefined;
    return new Promise<Report>((resolve, reject) => {
      this.#listener = { resolve, reject };
      timer = setTimeout(
        () =>
          reject(
            new HttpError(504, `The model passed its time limit of ${this.timeoutSeconds} s (--predict-timeout).`),
          ),
        this.timeoutSeconds * 1000,
      );
    }).finally(() => clearTimeout(timer));
  }

  #stop(): void {
    this.#listener?.reject(new HttpError(503, 'The server is stopping.'));
    this.#child?.kill();
    this.#child = undefined;
  }
}
