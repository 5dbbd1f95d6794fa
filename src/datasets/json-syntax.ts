import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { checkJsonSyntax } from '../core/document-json.js';
import { DocumentFault } from '../core/document-tree.js';
import type { MlrunError } from '../core/errors.js';
import { unreadable, type DataFile } from './dataset.js';
import { readBytes } from './file-bytes.js';

/** An array has to be held whole to be searched. */
const MAX_ARRAY_BYTES = 64 * 1024 * 1024;

function syntaxErrorIn(text: string, { shownAs }: DataFile, firstLine: number): MlrunError | undefined {
  // Python writes these bare, and they are read as numbers.
  const strict = text.replace(/\b(NaN|Infinity)\b/g, '0');
  try {
    checkJsonSyntax(strict);
    return undefined;
  } catch (error) {
    if (!(error instanceof DocumentFault)) throw error;
    const line = firstLine + (strict.slice(0, error.offset).match(/\n/g)?.length ?? 0);
    return unreadable(`${shownAs}, line ${line}`, error.message.replace(/^Invalid/, 'invalid').replace(/\.$/, ''));
  }
}

/** The line at which a file stops being JSON, since a backend's own count is only rough. Nothing if it is not found. */
export async function findSyntaxError(file: DataFile, isArray: boolean): Promise<MlrunError | undefined> {
  if (isArray) {
    const { bytes, size } = await readBytes(file, MAX_ARRAY_BYTES);
    return bytes.length === size ? syntaxErrorIn(bytes.toString().trimEnd(), file, 1) : undefined;
  }
  const input = createReadStream(file.path);
  try {
    let line = 0;
    for await (const text of createInterface({ input, crlfDelay: Infinity })) {
      // Objects that span lines cannot be judged a line at a time.
      if (++line === 1 && !/\},?\s*$/.test(text)) return undefined;
      const syntaxError = text.trim() ? syntaxErrorIn(text, file, line) : undefined;
      if (syntaxError) return syntaxError;
    }
    return undefined;
  } finally {
    input.destroy();
  }
}
