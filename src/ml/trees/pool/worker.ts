// A thread of a pool. It runs whole fits, one for each message, until the pool terminates it.
import { parentPort } from 'node:worker_threads';
import { type ErrorCode, messageOf, MlrunError } from '../../../core/errors.js';
import { silentLogger } from '../../../core/logger.js';
import { Fitter } from './fitter.js';
import type { CheckedJob, PoolFit } from './job.js';

export type Reply =
  | { readonly kind: 'ready' }
  | { readonly kind: 'warning'; readonly message: string }
  | { readonly kind: 'fit'; readonly fit: PoolFit }
  | { readonly kind: 'error'; readonly code: ErrorCode; readonly message: string };

const send = (reply: Reply): void => parentPort!.postMessage(reply);
const log = { ...silentLogger, warn: (message: string) => send({ kind: 'warning', message }) };
const fitter = new Fitter();

parentPort!.on('message', (job: CheckedJob) => {
  fitter.fit(job, 1, log).then(
    (fit) => send({ kind: 'fit', fit }),
    (error: unknown) =>
      send({
        kind: 'error',
        code: error instanceof MlrunError ? error.code : 'BACKEND_FAILED',
        message: messageOf(error),
      }),
  );
});
send({ kind: 'ready' });
