import { randomBytes, randomInt } from 'node:crypto';
import { mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { removeWithRetry } from '../core/atomic-files.js';
import { ioError, MlrunError } from '../core/errors.js';
import { isOwnerAlive, OWNER_FILE, ownerText } from './liveness.js';

const CLAIM = /^\.lock\.[0-9a-f]+\.tmp$/;
/** A lock is held for a moment, so an older claim from another machine is a dead one's. */
const PATIENCE_MILLIS = 10_000;

/** A process looks at the others only once its claim is whole, so one whose claim is not will see ours. */
const isLive = (claim: string): boolean =>
  !!statSync(join(claim, OWNER_FILE), { throwIfNoEntry: false })?.size && isOwnerAlive(claim, PATIENCE_MILLIS);

/** Stakes a claim, and gives it back if there is another. */
function tryLock(folder: string): string | undefined {
  const name = `.lock.${randomBytes(8).toString('hex')}.tmp`;
  const claim = join(folder, name);
  try {
    mkdirSync(claim, { recursive: true });
    writeFileSync(join(claim, OWNER_FILE), ownerText());
    if (!readdirSync(folder).some((other) => other !== name && CLAIM.test(other) && isLive(join(folder, other))))
      return claim;
  } catch (cause) {
    removeWithRetry(claim);
    throw ioError(`write to ${folder}`, cause);
  }
  removeWithRetry(claim);
  return undefined;
}

/** Runs `work` in one process at a time. A killed process's claim counts for nothing, so no lock is ever broken. */
export function withLock<T>(folder: string, work: () => T): T {
  const deadline = Date.now() + 2 * PATIENCE_MILLIS;
  let claim: string | undefined;
  while (!(claim = tryLock(folder))) {
    if (Date.now() > deadline)
      throw new MlrunError('IO_FAILED', `Cannot write to ${folder}: another mlrun has locked it. Try again.`);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, randomInt(1, 30));
  }
  try {
    return work();
  } finally {
    removeWithRetry(claim);
  }
}
