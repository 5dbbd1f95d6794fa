import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { ioError, systemCode } from '../core/errors.js';
import type { DataFile } from './dataset.js';

/** Makes a cleaned copy of a file. Messages about the copy still name the original. */
export type Copier = (
  original: Pick<DataFile, 'shownAs'>,
  content: AsyncIterable<string | Buffer> | Iterable<string | Buffer>,
) => Promise<DataFile>;

export const copierInto =
  (scratchFolder: () => Promise<string>): Copier =>
  async ({ shownAs }, content) => {
    const path = join(await scratchFolder(), randomUUID());
    try {
      await pipeline(content, createWriteStream(path));
    } catch (error) {
      throw systemCode(error) ? ioError(`make a working copy of ${shownAs}`, error) : error;
    }
    return { path, shownAs };
  };
