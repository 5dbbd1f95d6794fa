import { basename, normalize } from 'node:path/posix';
import picomatch from 'picomatch';
import { escapePattern, type RemoteFile } from '../backends/spark/file-listing.js';
import type { Storage } from '../backends/spark/storage.js';
import { MlrunError } from '../core/errors.js';
import { emptyDataset, type FileDataset } from '../datasets/dataset.js';
import { isDataFile } from '../datasets/formats.js';
import { dataMatcher, globSyntaxOf, hasWildcard, isHousekeeping } from '../datasets/list-files.js';

export const withoutScheme = (path: string): string => normalize(path.replace(/^[\w+.-]+:(\/\/[^/]*)?/, ''));

/** A folder that exists is literal, whatever characters its name holds. */
async function splitAtPattern(storage: Storage, path: string): Promise<{ folder: string; pattern: string }> {
  const names = path.split('/');
  let at = 0;
  for (; at < names.length - 1; at++)
    if (hasWildcard(names[at]!) && !(await storage.paths(names.slice(0, at + 1).join('/')))) break;
  return { folder: `${names.slice(0, at).join('/')}/`, pattern: names.slice(at).join('/') };
}

/**
 * Hadoop takes `**` for `*`, and a matching folder for all that is in it. So the server lists by the plain start of the
 * pattern, and the choice among those files is made here, as it is for local ones.
 */
async function matchesOf(storage: Storage, path: string): Promise<RemoteFile[] | undefined> {
  const { folder, pattern } = await splitAtPattern(storage, path);
  const listed = await storage.files(escapePattern(folder) + pattern.replace(/(\*\*|[[\]{}\\]).*/s, '*'), true);
  const [isMatch, start] = [picomatch(globSyntaxOf(pattern), { posix: true }), withoutScheme(folder).length];
  const isData = await dataMatcher(pattern);
  const matches = listed?.filter((file) =>
    [isMatch, isData].every((test) => test(withoutScheme(file.path).slice(start))),
  );
  return matches?.length ? matches : undefined;
}

/** As on this machine, a path that exists is no pattern, and a README beside the data is passed over. */
export async function findParts(storage: Storage, { path, shownAs, format }: FileDataset): Promise<RemoteFile[]> {
  const files = (await storage.files(path)) ?? (hasWildcard(path) ? await matchesOf(storage, path) : undefined);
  if (!files) {
    throw new MlrunError(
      'DATASET_NOT_FOUND',
      `Spark finds no file or folder ${shownAs} (it looked for ${path}). The server reads the data itself, so put it where the whole cluster sees it.`,
    );
  }
  if (files.length === 0) throw emptyDataset(shownAs);
  const known = files.filter(({ path }) => isDataFile(basename(path), format) && !isHousekeeping(basename(path)));
  return known.length > 0 ? known : files;
}
