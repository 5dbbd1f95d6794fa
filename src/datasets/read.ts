import { join, relative } from 'node:path';
import type { DataFrame } from '../frame/data-frame.js';
import type { Session } from '../frame/session.js';
import { emptyDataset, unreadable, type FileDataset } from './dataset.js';
import { localFiles } from './folders/file-store.js';
import { partitionFolders, valuesInFolders } from './folders/partitions.js';
import { liveParts, withSlashes, type Part } from './folders/tables.js';
import { familyOf, type FormatFamily } from './formats.js';
import type { ReadHints } from './hints.js';
import { identify, type IdentifiedFile } from './identify.js';
import { listDataset } from './list-files.js';
import type { DatasetToRead, ReadContext, Table } from './read-context.js';
import { readJson } from './read-json.js';
import { readParquet } from './read-parquet.js';
import { copierInto } from './scratch.js';
import { readText } from './text/read-text.js';

export interface ReadOptions {
  readonly hints?: ReadHints;
  /** A folder for cleaned copies, which must last as long as the frame. */
  scratchFolder(): Promise<string>;
}

export interface ReadResult {
  readonly frame: DataFrame;
  readonly rows: number;
  readonly files: string[];
  readonly hints: ReadHints;
}

type Reader = (files: readonly IdentifiedFile[], context: ReadContext) => Promise<Table | undefined>;

const READERS: Readonly<Record<FormatFamily, Reader>> = {
  csv: readText,
  json: readJson,
  parquet: (files, context) => readParquet(files, context),
  xlsx: async (files, context) => (await import('./read-xlsx.js')).readXlsx(files, context),
};

/** A part is shown beside the folder or pattern as the user wrote it. */
function partAt(path: string, dataset: FileDataset): Part {
  return {
    path,
    shownAs: path === dataset.path ? dataset.shownAs : join(dataset.shownAs, relative(dataset.path, path)),
    partition: valuesInFolders(partitionFolders(dataset.path, path)),
  };
}

/** Opens the files of a dataset as one frame, with types that hold for every row and its schema enforced. */
export async function readDataset(session: Session, dataset: DatasetToRead, options: ReadOptions): Promise<ReadResult> {
  const listing = await listDataset(dataset);
  const copy = copierInto(() => options.scratchFolder());
  const { parts, context } = await liveParts(
    listing.parts.map((path) => partAt(path, dataset)),
    listing.tables,
    (root) => `${root}/`.startsWith(withSlashes(join(dataset.path, '/'))),
    localFiles,
    { session, dataset, hints: options.hints, copy },
  );
  const files: IdentifiedFile[] = [];
  for (const part of parts) {
    const file = await identify(part, dataset, copy);
    if (file) files.push(file);
  }
  const [first] = files;
  if (!first) throw emptyDataset(dataset.shownAs);
  const odd = files.find(({ format }) => familyOf(format) !== familyOf(first.format));
  if (odd)
    throw unreadable(
      dataset.shownAs,
      `it mixes formats, as in ${first.shownAs} and ${odd.shownAs}. Name the files of one format, with a pattern such as *.${first.format}`,
    );

  const table = await READERS[familyOf(first.format)](files, context);
  if (!table || table.rows === 0) throw emptyDataset(dataset.shownAs);
  return { ...table, files: listing.files };
}
