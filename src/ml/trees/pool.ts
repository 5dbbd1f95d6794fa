// Many fits on the same binned columns, as folds and the members of a blend need.
import { Worker } from 'node:worker_threads';
import { messageOf, MlrunError } from '../../core/errors.js';
import { installedFile } from '../../core/installation.js';
import { type Logger, silentLogger } from '../../core/logger.js';
import { binColumn, type BinnedColumn, type BinOptions, ValueCounter } from './binning/binned-column.js';
import { Fitter } from './pool/fitter.js';
import { type CheckedJob, checkPoolJob, type PoolFit, type PoolJob } from './pool/job.js';
import type { Reply } from './pool/worker.js';
import { requireInteger, type TrainOptions } from './train.js';
import { checkFits, planMemory } from './wasm/memory-plan.js';
import { threadStopped } from './wasm/task-queue.js';
import { BIN_COUNT } from './wasm/protocol.js';
import { setImmediate as nextTurn } from 'node:timers/promises';

export type { BinnedColumn, BinOptions, PoolFit, PoolJob };

/** Up to this many rows, a thread for each fit is faster than all threads for one. */
const MAX_SMALL_ROWS = 100_000;
/** What the fits that run side by side may take together, besides the first. */
const MAX_WORKER_BYTES = 2 ** 30;
/** The heap of a worker, and its trees. */
const WORKER_BYTES = 64 * 2 ** 20;
/** Waiting jobs of less than this many rows × features × trees end before a new worker could help. */
const MIN_WORKER_CELLS = 2e7;

interface Request {
  readonly job: CheckedJob;
  /** How many fits like this one may run side by side. */
  readonly lanes: number;
  readonly resolve: (fit: PoolFit) => void;
  readonly reject: (error: unknown) => void;
}

interface PoolWorker {
  readonly thread: Worker;
  state: 'starting' | 'idle' | Request;
}

/**
 * Bins columns once, and fits trees on any of their rows. Jobs may be submitted together: small ones then run side by
 * side, and large ones in turn on all the threads. A fit is the same, bit for bit, however it was run.
 */
export class TreePool {
  private readonly stop = new AbortController();
  private readonly fitter = new Fitter(this.stop.signal);
  private readonly waiting: Request[] = [];
  private readonly workers: PoolWorker[] = [];
  private readonly log: Logger;
  private readonly onAbort = (): void => this.fail(this.options.signal!.reason);
  /** The job on the calling thread. */
  private running: Promise<void> | undefined;
  private counter: ValueCounter | undefined;

  constructor(private readonly options: TrainOptions) {
    // Progress is the caller's to report, since it knows what the fits are for.
    const { log, signal } = options;
    this.log = { ...silentLogger, warn: (message) => log.warn(message) };
    if (signal?.aborted) this.onAbort();
    signal?.addEventListener('abort', this.onAbort);
  }

  /** NaN is missing. The result does not refer to `values`. */
  async bin(
    values: Float64Array,
    { categoryCount = 0, maxBins = BIN_COUNT - 1 }: BinOptions = {},
  ): Promise<BinnedColumn> {
    requireInteger('maxBins', maxBins, 2, BIN_COUNT - 1);
    if (!this.counter || this.counter.capacity < values.length) this.counter = new ValueCounter(values.length);
    const column = binColumn(values, { categoryCount, maxBins }, this.counter);
    await nextTurn();
    this.stop.signal.throwIfAborted();
    return column;
  }

  /** The job's arrays must not change until it is done. */
  async fit(given: PoolJob): Promise<PoolFit> {
    this.stop.signal.throwIfAborted();
    const { threads, memoryLimit = Infinity } = this.options;
    const job = checkPoolJob(given);
    const isSmall = job.shape.rows <= MAX_SMALL_ROWS;
    const plan = planMemory(job.shape, job.spec, isSmall ? 1 : threads);
    checkFits(plan, this.options.memoryLimit);
    const spareBytes = Math.min(MAX_WORKER_BYTES, memoryLimit - plan.totalBytes);
    const lanes = isSmall ? Math.min(threads, 1 + Math.floor(spareBytes / (plan.totalBytes + WORKER_BYTES))) : 1;
    return new Promise((resolve, reject) => {
      this.waiting.push({ job, lanes, resolve, reject });
      // Jobs that are submitted together are all seen before any starts.
      queueMicrotask(() => this.dispatch());
    });
  }

  /** Ends the threads. Jobs that are not done fail. */
  async close(): Promise<void> {
    this.options.signal?.removeEventListener('abort', this.onAbort);
    this.fail(new Error('The pool is closed.'));
    this.counter = undefined;
    await Promise.all([this.running, ...this.workers.map(({ thread }) => thread.terminate())]);
    await this.fitter.close();
  }

  private dispatch(): void {
    const { waiting, workers } = this;
    const here = this.running ? undefined : waiting.shift();
    workers.forEach((worker, index) => {
      if (worker.state !== 'idle' || (waiting[0]?.lanes ?? 0) <= index + 1) return;
      worker.state = waiting.shift()!;
      worker.thread.postMessage(worker.state.job);
    });
    const cells = waiting.reduce(
      (sum, { job: { shape, spec } }) => sum + shape.rows * shape.featureCount * spec.treeCount,
      0,
    );
    const wanted = Math.min(waiting.length, (waiting[0]?.lanes ?? 1) - 1, cells / MIN_WORKER_CELLS);
    while (workers.length + 1 <= wanted) this.startWorker();
    if (here) this.running = this.runHere(here);
  }

  private async runHere({ job, resolve, reject }: Request): Promise<void> {
    const threads = job.shape.rows <= MAX_SMALL_ROWS ? 1 : this.options.threads;
    await this.fitter.fit(job, threads, this.log).then(resolve, reject);
    this.running = undefined;
    this.dispatch();
  }

  /** Nothing waits for a worker to be ready: it takes jobs when it is. */
  private startWorker(): void {
    const thread = new Worker(installedFile('dist', 'tree-pool-worker.js'), { execArgv: [] });
    const worker: PoolWorker = { thread, state: 'starting' };
    thread.on('message', (reply: Reply) => this.receive(worker, reply));
    thread.on('error', (error) => this.fail(threadStopped(messageOf(error), error)));
    thread.on('exit', (code) => this.fail(threadStopped(`it exited with code ${code}`)));
    this.workers.push(worker);
  }

  private receive(worker: PoolWorker, reply: Reply): void {
    if (reply.kind === 'warning') return this.log.warn(reply.message);
    if (typeof worker.state === 'object') {
      if (reply.kind === 'fit') worker.state.resolve(reply.fit);
      if (reply.kind === 'error') worker.state.reject(new MlrunError(reply.code, reply.message));
    }
    worker.state = 'idle';
    this.dispatch();
  }

  /** The first reason stands, for these jobs and for any later ones. */
  private fail(reason: unknown): void {
    this.stop.abort(reason);
    for (const request of [...this.waiting.splice(0), ...this.workers.map(({ state }) => state)]) {
      if (typeof request === 'object') request.reject(this.stop.signal.reason);
    }
  }
}
