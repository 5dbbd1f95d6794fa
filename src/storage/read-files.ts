import { join, relative } from 'node:path';
import { emptyDataset, unreadable, type DataFile, type PathDataset } from '../datasets/dataset.js';
import type { FileStore } from '../datasets/folders/file-store.js';
import { partitionFolders, valuesInFolders } from '../datasets/folders/partitions.js';
import { liveParts, withSlashes, type Part, type TableFolder } from '../datasets/folders/tables.js';
import { familyOf, type FormatFamily } from '../datasets/formats.js';
import type { IdentifiedFile } from '../datasets/identify.js';
import type { ReadContext, Table } from '../datasets/read-context.js';
import type { StoredTable } from './storage.js';

/** What is behind a file, a folder or a glob. */
export interface Listing {
  /** In full, with part-2 before part-10. In a Delta table or a stream's folder, some may not be live. */
  readonly parts: readonly string[];
  /** The tables that the parts lie in. */
  readonly tables: readonly TableFolder[];
  /** Every file that reading depends on, and that no output may therefore replace. */
  readonly files: string[];
  /** Changes when the data does. `live` are the parts that were read. */
  fingerprint(live: readonly string[]): Promise<string | undefined>;
}

/** Reads files of one format. Nothing if they hold no rows. */
export type Reader = (files: readonly IdentifiedFile[], context: ReadContext) => Promise<Table | undefined>;

/** A place that holds files: this machine, a cluster, an object store. `readFiles` does all that they have in common. */
export interface FileSystem<D extends PathDataset = PathDataset> extends FileStore {
  /** Fails if nothing is there. */
  list(dataset: D): Promise<Listing>;
  /** A location without its scheme and host, so that what the user wrote compares with what a listing gives. */
  plainPath(location: string): string;
  /** The file as `readers` can open it, fetched or unpacked if need be, with its format. Nothing if it is empty. */
  identify(file: DataFile, context: ReadContext): Promise<IdentifiedFile | undefined>;
  readonly readers: Readonly<Record<FormatFamily, Reader>>;
}

function assertOneFormat(first: IdentifiedFile, files: readonly IdentifiedFile[], shownAs: string): void {
  const other = files.find(({ format }) => familyOf(format) !== familyOf(first.format));
  if (other)
    throw unreadable(
      shownAs,
      `it mixes formats, as in ${first.shownAs} and ${other.shownAs}. Name the files of one format, with a pattern such as *.${first.format}`,
    );
}

/** Opens the files of a dataset as one frame, with types that hold for every row and its schema enforced. */
export async function readFiles<D extends PathDataset>(
  fileSystem: FileSystem<D>,
  dataset: D,
  settings: Omit<ReadContext, 'dataset'>,
): Promise<StoredTable> {
  const listing = await fileSystem.list(dataset);
  const [base, shownBase] = [fileSystem.plainPath(dataset.path), fileSystem.plainPath(dataset.shownAs)];
  // A part is shown beside the folder or pattern as the user wrote it.
  const partAt = (path: string): Part => {
    const plain = fileSystem.plainPath(path);
    return {
      path,
      shownAs: plain === base ? shownBase : join(shownBase, relative(base, plain)),
      partition: valuesInFolders(partitionFolders(base, plain)),
    };
  };
  const isWhole = (root: string): boolean =>
    withSlashes(`${fileSystem.plainPath(root)}/`).startsWith(withSlashes(join(base, '/')));
  const { parts, context } = await liveParts(listing.parts.map(partAt), listing.tables, isWhole, fileSystem, {
    ...settings,
    dataset,
  });

  const files: IdentifiedFile[] = [];
  for (const part of parts) {
    const file = await fileSystem.identify(part, context);
    if (file) files.push(file);
  }
  const [first] = files;
  if (!first) throw emptyDataset(dataset.shownAs);
  assertOneFormat(first, files, dataset.shownAs);

  const table = await fileSystem.readers[familyOf(first.format)](files, context);
  if (!table || table.rows === 0) throw emptyDataset(dataset.shownAs);
  return { ...table, files: listing.files, fingerprint: () => listing.fingerprint(parts.map(({ path }) => path)) };
}
