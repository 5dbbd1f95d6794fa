import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { LocalStorage } from '../../src/storage/local/storage.js';
import { backendName, useSession } from '../support/session.js';

/** Written by samples/make.py. */
export const SAMPLES = fileURLToPath(new URL('samples', import.meta.url));

/** Reads datasets as a run does, on the backend that the suite runs on. */
export function useStorage() {
  const context = useSession();
  const scratch = { newFolder: () => mkdtempSync(join(context.folder, 'part-')) };

  /** Gives a new folder that holds `files`. */
  context.folderOf = (files) => {
    const folder = scratch.newFolder();
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), content);
    }
    return folder;
  };

  context.open = async (name, { folder = SAMPLES, hints, options = {} } = {}) => {
    const { session } = context;
    const storage =
      backendName === 'spark'
        ? new (await import('../../src/storage/spark/storage.js')).ClusterStorage(
            session,
            session.backend.storage,
            scratch,
            new Set(),
          )
        : new LocalStorage(session, scratch, new Set());
    return storage.read({ kind: 'file', id: name, path: resolve(folder, name), shownAs: name, options }, { hints });
  };

  /** The table as `{ name: [type, ...values] }`, with its rows in the order of the column `by`. */
  context.columns = async (name, { by, ...settings } = {}) => {
    const { frame } = await context.open(name, settings);
    const rows = await (by ? frame.orderBy(by) : frame).collect();
    return Object.fromEntries(frame.schema.map(({ name, type }) => [name, [type, ...rows.map((row) => row[name])]]));
  };
  return context;
}
