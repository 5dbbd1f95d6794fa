import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Logger } from '../core/logger.js';
import { Session } from '../frame/session.js';
import { chooseBackend } from '../runtime/backends.js';

export interface TemporarySession {
  readonly session: Session;
  readonly scratchFolder: () => Promise<string>;
}

/** An embedded session for looking at data. It writes nothing to any workspace, and leaves nothing behind. */
export async function withTemporarySession<T>(
  log: Logger,
  work: (context: TemporarySession) => Promise<T>,
): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'mlrun-'));
  try {
    const backend = await chooseBackend({}).open({ log, spillFolder: join(folder, 'spill') });
    const scratchFolder = (): Promise<string> => Promise.resolve(mkdtempSync(join(folder, 'part-')));
    return await work({ session: new Session(backend, log), scratchFolder }).finally(() => backend.close());
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
