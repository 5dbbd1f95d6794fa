import { MlrunError } from '../core/errors.js';
import { DataFrame } from '../frame/data-frame.js';
import type { JsonSource } from '../frame/files.js';
import type { DataFile } from './dataset.js';
import { fileColumnsOf } from './folders/partitions.js';
import { expectsDecimalComma, warnerOf, type ReadContext } from './read-context.js';

/** Rewords a backend's complaint about a file, which does not know the file's name. */
export function aboutFile(shownAs: string, error: unknown): unknown {
  if (!(error instanceof MlrunError) || !['DATASET_INVALID', 'LIMIT_EXCEEDED'].includes(error.code)) return error;
  return new MlrunError(error.code, `Cannot read ${shownAs}: ${error.message}`, { cause: error });
}

/** Scans JSON files. An error names the part that causes it. */
export async function scanFiles(
  context: ReadContext,
  form: Omit<JsonSource, 'paths'>,
  files: readonly DataFile[],
): Promise<DataFrame> {
  const { session, dataset } = context;
  const scan = (shownAs: string, parts: readonly DataFile[]) =>
    session.backend
      .scan({
        ...form,
        paths: parts.map(({ path }) => path),
        fileColumns: fileColumnsOf(parts, context),
        takesDecimalComma: (column) => expectsDecimalComma(column, context),
        warn: warnerOf(context),
      })
      .catch((error: unknown) => {
        throw aboutFile(shownAs, error);
      });
  if (files.length === 1) return new DataFrame(session, await scan(files[0]!.shownAs, files));
  try {
    return new DataFrame(session, await scan(dataset.shownAs, files));
  } catch (error) {
    for (const file of files) await scan(file.shownAs, [file]);
    throw error;
  }
}
