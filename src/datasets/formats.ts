import { extname } from 'node:path';

export const FORMATS = ['csv', 'tsv', 'parquet', 'json', 'jsonl', 'xlsx'] as const;

export type Format = (typeof FORMATS)[number];

const BY_EXTENSION = new Map<string, Format>([
  ...FORMATS.map((format) => [`.${format}`, format] as const),
  ['.txt', 'csv'],
  ['.psv', 'csv'],
  ['.tab', 'tsv'],
  ['.pq', 'parquet'],
  ['.ndjson', 'jsonl'],
  ['.xlsm', 'xlsx'],
]);

export const hasGzipExtension = (path: string): boolean => /\.gz$/i.test(path);

export const extensionOf = (path: string): string => extname(path.replace(/\.gz$/i, '')).toLowerCase();

export const formatOfPath = (path: string): Format | undefined => BY_EXTENSION.get(extensionOf(path));

/** Formats of one family share a reader, which tells them apart by content. */
export type FormatFamily = 'csv' | 'json' | 'parquet' | 'xlsx';

export const familyOf = (format: Format): FormatFamily =>
  format === 'tsv' ? 'csv' : format === 'jsonl' ? 'json' : format;

/** Archives, and data files that we cannot read. Knowing them keeps `sales.xls` from being taken for a managed dataset. */
const FOREIGN_EXTENSIONS = new Set('xls xlsb ods orc avro arrow feather zip tar tgz 7z rar zst bz2 xz lz4'.split(' '));

export const hasForeignExtension = (path: string): boolean => FOREIGN_EXTENSIONS.has(extensionOf(path).slice(1));

/** Whether a file in a folder is surely a part of the data, and not a README or the like. */
export function isDataFile(name: string, format: Format | undefined): boolean {
  const own = formatOfPath(name);
  return own !== undefined && (!format || familyOf(own) === familyOf(format)) && !/^(readme|licen[cs]e)\b/i.test(name);
}

/** Markers and leftovers, such as Spark's `_SUCCESS` and `_temporary`, checksums and Excel's lock files. */
export const isHousekeeping = (name: string): boolean => /^(\.|_(?![^=]*=)|~\$)|\._COPYING_$|_\$folder\$$/.test(name);
