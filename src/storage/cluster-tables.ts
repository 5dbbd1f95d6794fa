import { escapePattern } from '../backends/spark/file-listing.js';
import type { Storage } from '../backends/spark/storage.js';
import type { FileStore } from '../datasets/folders/file-store.js';
import { isPartitionFolder } from '../datasets/folders/partitions.js';
import { parentOf, TABLE_MARKERS, tableAt, type TableFolder } from '../datasets/folders/tables.js';

const nameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

export const clusterFiles = (storage: Storage): FileStore => ({
  names: async (folder) =>
    ((await storage.paths(folder)) ?? []).filter((path) => parentOf(path) === folder).map(nameOf),
  lines: storage.lines,
});

const abovePartitions = (folder: string): string =>
  isPartitionFolder(nameOf(folder)) ? abovePartitions(parentOf(folder)) : folder;

/** The tables that these files lie in. One listing looks at all the folders of one depth, as each costs a call. */
export async function tablesAround(storage: Storage, paths: readonly string[], top: string): Promise<TableFolder[]> {
  const folders = [...new Set(paths.map((path) => abovePartitions(parentOf(path))))];
  const inner = abovePartitions(top);
  // Iceberg keeps its files one folder down.
  const start = nameOf(inner) === 'data' ? parentOf(inner) : inner;
  const deepest = folders.reduce((most, folder) => Math.max(most, folder.slice(start.length).split('/').length - 1), 0);
  const markers = `{${Object.keys(TABLE_MARKERS).join()}}`;
  const listings = await Promise.all(
    Array.from({ length: deepest + 1 }, async (_, depth) => {
      const found = await storage.paths(`${escapePattern(start)}${'/*'.repeat(depth)}/${markers}/*`, true);
      const length = start.split('/').length + depth + 1;
      return (found ?? []).map((path) => path.split('/', length).join('/'));
    }),
  );
  const tables: TableFolder[] = [];
  for (const marker of new Set(listings.flat())) {
    const root = parentOf(marker);
    const holdsParts = paths.some((path) => path.startsWith(`${root}/`));
    const table = holdsParts && (await tableAt(root, clusterFiles(storage), [nameOf(marker)]));
    if (table) tables.push(table);
  }
  return tables;
}
