import type { Unpacked } from './archives.js';
import { unreadable, type DataFile, type DatasetSpec } from './dataset.js';
import { gunzipped, readBytes } from './file-bytes.js';
import { extensionOf, familyOf, formatOfPath, hasForeignExtension, type Format } from './formats.js';
import type { Copier } from './scratch.js';

export interface IdentifiedFile extends DataFile {
  readonly format: Format;
}

const SNIFFED_BYTES = 512;
/** A data file may be gzipped, in a tar archive that is gzipped itself. */
const MAX_WRAPPINGS = 3;
const OTHER_FORMAT = 'Save it as CSV, Parquet, JSON or xlsx';

/** By how their first bytes read in hexadecimal. */
const COMPRESSIONS: readonly (readonly [RegExp, string])[] = [
  [/^425a683.314159265359/, 'bzip2'],
  [/^fd377a585a00/, 'xz'],
  [/^28b52ffd/, 'Zstandard'],
  [/^04224d18/, 'LZ4'],
  [/^ff060000734e61507059/, 'Snappy'],
  [/^1f9d/, 'compress (.Z)'],
  [/^377abcaf271c/, '7-Zip'],
  [/^526172211a07/, 'RAR'],
];
const OTHER_FORMATS: readonly (readonly [RegExp, string])[] = [
  [/^4152524f573100/, 'an Arrow (Feather) file'],
  [/^4f626a01/, 'an Avro file'],
  [/^53514c69746520666f726d6174203300/, 'an SQLite database'],
  [/^894844460d0a/, 'an HDF5 file'],
  [/^800[45]95/, 'a Python pickle'],
  [/^934e554d5059/, 'a NumPy file'],
  [/^255044462d/, 'a PDF document'],
];

function refuseOtherForms({ shownAs }: DataFile, bytes: Buffer): void {
  const start = bytes.toString('hex', 0, 16);
  const [compression, format] = [COMPRESSIONS, OTHER_FORMATS].map((forms) => forms.find(([mark]) => mark.test(start)));
  if (compression)
    throw unreadable(shownAs, `it is packed with ${compression[1]}, which is not supported. Unpack it, or use gzip`);
  if (format) throw unreadable(shownAs, `it is ${format[1]}, which is not supported. ${OTHER_FORMAT}`);
}

/** What is inside a gzip file or an archive. Nothing for any other file. */
async function unwrapped({ file, name }: Unpacked, bytes: Buffer, copy: Copier): Promise<Unpacked | undefined> {
  if (bytes[0] === 0x1f && bytes[1] === 0x8b) return { file: await copy(file, gunzipped(file)), name };
  if (bytes.toString('latin1', 257, 262) === 'ustar' && bytes.includes(0))
    return (await import('./archives.js')).fromTar(file, copy);
  if (bytes.toString('latin1', 0, 4) !== 'PK\u0003\u0004') return undefined;
  return (await import('./archives.js')).fromZip(file, copy, extensionOf(name) !== '.zip');
}

export const startsAsJson = (text: string): boolean => /^\s*(\[\s*)?\{\s*"/.test(text);

/** Content outranks the extension, since exports are often misnamed. */
function formatOfContent(file: DataFile, bytes: Buffer, named: Format | undefined): Format {
  const start = bytes.toString('latin1');
  if (start.startsWith('PAR1\u0015')) return 'parquet';
  if (start.startsWith('PK\u0003\u0004')) return 'xlsx';
  if (bytes.toString('hex', 0, 4) === 'd0cf11e0')
    throw unreadable(file.shownAs, 'it is an old Excel file (.xls), or has a password. Save it as plain .xlsx or CSV');
  // Byte order marks, and the zero halves of UTF-16, are passed over.
  const text = start.replaceAll('\0', '').replace(/^[\xef\xbb\xbf\xfe\xff]*\s*/, '');
  if (/^<(!doctype html|html|\?xml)/i.test(text))
    throw unreadable(file.shownAs, `it holds HTML or XML, perhaps from a download that failed. ${OTHER_FORMAT}`);
  if (named === 'parquet' || named === 'xlsx') return named;
  if (startsAsJson(text)) return 'json';
  return named ?? 'csv';
}

/** The file, unpacked if need be, with its format. Nothing for a file with no bytes. */
export async function identify(
  file: DataFile,
  dataset: DatasetSpec,
  copy: Copier,
): Promise<IdentifiedFile | undefined> {
  let inner: Unpacked = { file, name: file.path };
  let { bytes } = await readBytes(file, SNIFFED_BYTES);
  for (let depth = 0, next; (next = await unwrapped(inner, bytes, copy)); depth++) {
    if (depth === MAX_WRAPPINGS) throw unreadable(file.shownAs, 'it holds archives inside archives. Unpack it first');
    // pandas gives the file inside an archive the archive's own name.
    inner = next.name === inner.name ? next : { ...next, name: next.name.replace(/\.(zip|tar|tar\.gz|tgz)$/i, '') };
    ({ bytes } = await readBytes(inner.file, SNIFFED_BYTES));
  }
  if (bytes.length === 0) return undefined;
  refuseOtherForms(file, bytes);
  const plain = { ...file, ...inner.file };
  if (dataset.format) return { ...plain, format: dataset.format };
  const named = formatOfPath(inner.name);
  const format = formatOfContent(file, bytes, named);
  // Some systems export tab-separated text under the name .xls.
  const extension = extensionOf(inner.name);
  if (hasForeignExtension(inner.name) && extension !== '.xls') {
    if (/^\.(zip|tar|tgz)$/.test(extension))
      throw unreadable(file.shownAs, `it is not the archive that its name says. Rename it, or fetch it again`);
    throw unreadable(file.shownAs, `${extension} files are not supported. ${OTHER_FORMAT}`);
  }
  return { ...plain, format: named && familyOf(named) === familyOf(format) ? named : format };
}
