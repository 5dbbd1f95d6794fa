import { basename, join, relative } from 'node:path/posix';
import type { RemoteFile } from '../backends/spark/file-listing.js';
import type { Storage } from '../backends/spark/storage.js';
import { sha256 } from '../core/hash.js';
import { emptyDataset, unreadable, type DataFile, type FileDataset } from '../datasets/dataset.js';
import { partitionFolders, valuesInFolders } from '../datasets/folders/partitions.js';
import { liveParts, type LiveParts } from '../datasets/folders/tables.js';
import { extensionOf, familyOf, formatOfPath, hasForeignExtension, type Format } from '../datasets/formats.js';
import { DurationUnits } from '../datasets/parquet/durations.js';
import { intervalAt } from '../datasets/parquet/writer-notes.js';
import type { ReadContext, Table } from '../datasets/read-context.js';
import { readParquet, typedTable } from '../datasets/read-parquet.js';
import { DataFrame } from '../frame/data-frame.js';
import { findParts, withoutScheme } from './cluster-parts.js';
import { clusterFiles, tablesAround } from './cluster-tables.js';
import { CONVERT, readCsv, readJson } from './cluster-text.js';
import { TABLE_PREFIX, type StoredTable } from './storage.js';

export const tableName = ({ path }: FileDataset): string | undefined =>
  path.toLowerCase().startsWith(TABLE_PREFIX) ? path.slice(TABLE_PREFIX.length) : undefined;

/** Goes by names, partitions, sizes and times, which costs no pass over the data. Spark puts a UUID in each part's name. */
export function fingerprintOf(files: readonly (RemoteFile | string)[]): string | undefined {
  const nameOf = (path: string): string => [...partitionFolders('', path), basename(path)].join('/');
  const lines = files.map((file) =>
    typeof file === 'string' ? nameOf(file) : [nameOf(file.path), file.bytes, file.modified].join(' '),
  );
  return lines.length > 0 ? sha256(lines.sort().join('\n')) : undefined;
}

async function readTable(storage: Storage, name: string, context: ReadContext): Promise<Table | undefined> {
  const units = new DurationUnits(context);
  const plan = await storage.scanTable(name, (paths) =>
    paths.map(intervalAt).filter((item) => units.isInSeconds(item)),
  );
  return typedTable(new DataFrame(context.session, plan), units, context);
}

function formatOf({ shownAs, format }: FileDataset, paths: readonly string[]): Format {
  const named = paths.map((path) => format ?? formatOfPath(path));
  const [first] = named;
  if (first === 'xlsx' || (!format && hasForeignExtension(paths[0]!)))
    throw unreadable(shownAs, `Spark is not used to read ${first ?? extensionOf(paths[0]!)} files. ${CONVERT}`);
  if (!first) throw unreadable(shownAs, 'its name tells no format. Set format in datasets.yaml');
  if (named.some((other) => !other || familyOf(other) !== familyOf(first)))
    throw unreadable(shownAs, `it mixes formats. Name the files of one format, with a pattern such as *.${first}`);
  return first;
}

async function readFiles(storage: Storage, context: ReadContext, files: DataFile[]): Promise<Table | undefined> {
  if (files.length === 0) return undefined;
  const format = formatOf(
    context.dataset,
    files.map(({ path }) => path),
  );
  if (familyOf(format) === 'csv') return readCsv(storage, context, files, format === 'tsv' ? '\t' : ',');
  if (familyOf(format) === 'json') return readJson(storage, context, files);
  return readParquet(files, context, storage.footers);
}

async function partsAmong(storage: Storage, paths: readonly string[], context: ReadContext): Promise<LiveParts> {
  const { shownAs } = context.dataset;
  const given = withoutScheme(context.dataset.path).replace(/\/$/, '');
  const parts = paths.map((path) => ({
    path,
    shownAs: join(withoutScheme(shownAs), relative(given, withoutScheme(path))),
    partition: valuesInFolders(partitionFolders(given, withoutScheme(path))),
  }));
  // The dataset's folder, or what its glob starts with, as the server spells it.
  const [names, wanted] = [withoutScheme(paths[0]!).split('/'), given.split('/')];
  const below = names.findIndex((name, index) => name !== wanted[index]);
  const isOurs = ['datasets/', 'tmp/'].some((folder) => given.startsWith(join(withoutScheme(storage.root), folder)));
  const top = paths[0]!
    .split('/')
    .slice(0, below - names.length)
    .join('/');
  const tables = below < 0 || isOurs ? [] : await tablesAround(storage, paths, top);
  const isWhole = (root: string): boolean => `${withoutScheme(root)}/`.startsWith(`${given}/`);
  return liveParts(parts, tables, isWhole, clusterFiles(storage), context);
}

/** Opens a dataset that the server reads, with the types that the embedded reader would give it. */
export async function readOnCluster(storage: Storage, context: ReadContext): Promise<StoredTable> {
  const { dataset } = context;
  const name = tableName(dataset);
  if (name !== undefined) {
    const table = await readTable(storage, name, context);
    if (!table) throw emptyDataset(dataset.shownAs);
    const fingerprint = fingerprintOf(await storage.filesOfTable(name));
    return { ...table, files: [dataset.path.toLowerCase()], fingerprint: () => Promise.resolve(fingerprint) };
  }
  const found = await findParts(storage, dataset);
  const files = found.map(({ path }) => path);
  const live = await partsAmong(storage, files, context);
  const table = await readFiles(storage, live.context, live.parts);
  if (!table) throw emptyDataset(dataset.shownAs);
  const read = new Set(live.parts.map(({ path }) => path));
  const fingerprint = fingerprintOf(found.filter(({ path }) => read.has(path)));
  return { ...table, files, fingerprint: () => Promise.resolve(fingerprint) };
}
