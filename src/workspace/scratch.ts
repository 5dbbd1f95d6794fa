import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import {
  removeWithRetry,
  renameWithRetry,
  visibleEntries,
  writeFiles,
  type FileContents,
} from '../core/atomic-files.js';
import { ioError } from '../core/errors.js';
import { isOwnerAlive, OWNER_FILE, ownerText, startHeartbeat } from './liveness.js';

/** Deleting a live run's files would break it, so another machine's are left for a day. */
const SWEEP_PATIENCE_MILLIS = 24 * 3600 * 1000;

/** A live run's own folder. Everything is written here first, and becomes visible by one rename. */
export class Scratch {
  readonly #stopHeartbeat: () => void;
  #count = 0;

  constructor(readonly folder: string) {
    try {
      mkdirSync(folder, { recursive: true });
      writeFileSync(join(folder, OWNER_FILE), ownerText());
    } catch (cause) {
      throw ioError(`write to the workspace ${dirname(dirname(folder))}`, cause);
    }
    this.#stopHeartbeat = startHeartbeat(folder);
  }

  newPath(): string {
    return join(this.folder, String(this.#count++));
  }

  newFolder(files: FileContents = {}): string {
    const folder = this.newPath();
    try {
      writeFiles(folder, files);
    } catch (cause) {
      throw ioError(`write to ${folder}`, cause);
    }
    return folder;
  }

  remove(): void {
    this.#stopHeartbeat();
    removeQuietly(this.folder);
  }
}

export function publishFolder(staged: string, target: string): void {
  try {
    mkdirSync(dirname(target), { recursive: true });
    renameWithRetry(staged, target);
  } catch (cause) {
    throw ioError(`write ${target}`, cause);
  }
}

function removeQuietly(folder: string): void {
  try {
    removeWithRetry(folder);
  } catch {
    // What is left is invisible, and a later run sweeps it.
  }
}

/** The folders that dead runs left behind. */
export const abandonedScratch = (root: string): string[] =>
  visibleEntries(root)
    .map((name) => join(root, name))
    .filter((folder) => !isOwnerAlive(folder, SWEEP_PATIENCE_MILLIS));

export const sweepScratch = (root: string): void => abandonedScratch(root).forEach(removeQuietly);
