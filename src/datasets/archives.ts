import { createReadStream } from 'node:fs';
import { basename } from 'node:path/posix';
import { MlrunError } from '../core/errors.js';
import { listNames } from '../core/wording.js';
import { overLimit, unreadable, type DataFile } from './dataset.js';
import { readBytes } from './file-bytes.js';
import { isDataFile, isHousekeeping } from './formats.js';
import type { Copier } from './scratch.js';

const MAX_ZIP_MEGABYTES = 1024;

/** The one data file of an archive. */
export interface Unpacked {
  readonly file: DataFile;
  readonly name: string;
}

const damaged = ({ shownAs }: DataFile, form: string, cause: unknown): MlrunError =>
  unreadable(
    shownAs,
    `the ${form} archive is damaged, has a password, or is packed in an unusual way. Unpack it first`,
    cause,
  );

/** Several files may be parts of one table, or train.csv and test.csv, so they are never joined unasked. */
function onlyDataFile({ shownAs }: DataFile, form: string, entries: readonly string[]): string {
  const files = entries.filter((name) => !name.endsWith('/') && !isHousekeeping(basename(name)));
  const known = files.filter((name) => isDataFile(basename(name), undefined));
  const found = known.length > 0 ? known : files;
  if (found.length === 1) return found[0]!;
  const holds = known.length > 0 ? `several data files (${listNames(known)})` : 'no CSV, Parquet, JSON or xlsx file';
  throw unreadable(shownAs, `it is a ${form} archive with ${holds}. Unpack it, and name the file or folder to read`);
}

/** Nothing for a workbook, which is a zip file too. */
export async function fromZip(file: DataFile, copy: Copier, mayBeWorkbook: boolean): Promise<Unpacked | undefined> {
  const { unzipSync } = await import('fflate');
  const limit = MAX_ZIP_MEGABYTES * 2 ** 20;
  const tooLarge = (): MlrunError =>
    overLimit(file.shownAs, `a zip archive may hold ${MAX_ZIP_MEGABYTES} MB. Unpack it first`);
  const { bytes, size } = await readBytes(file, limit);
  if (size > limit) throw tooLarge();
  const sizes = new Map<string, number>();
  try {
    unzipSync(bytes, { filter: ({ name, originalSize }) => !sizes.set(name, originalSize) });
  } catch (error) {
    if (mayBeWorkbook) return undefined;
    throw damaged(file, 'zip', error);
  }
  const names = [...sizes.keys()];
  const foreign = sizes.has('content.xml')
    ? 'OpenDocument (.ods)'
    : sizes.has('xl/workbook.bin') && 'binary Excel (.xlsb)';
  if (foreign) throw unreadable(file.shownAs, `${foreign} files are not supported. Save it as xlsx or CSV`);
  if (names.some((name) => /^\/?(xl[/\\]|\[Content_Types\]\.xml)/i.test(name))) return undefined;
  const name = onlyDataFile(file, 'zip', names);
  if (sizes.get(name)! > limit) throw tooLarge();
  let content: Uint8Array;
  try {
    content = unzipSync(bytes, { filter: (entry) => entry.name === name })[name]!;
    if (content.length !== sizes.get(name)) throw new RangeError('The size differs from that in the directory');
  } catch (error) {
    throw damaged(file, 'zip', error);
  }
  return { name, file: await copy(file, [Buffer.from(content.buffer, content.byteOffset, content.length)]) };
}

export async function fromTar(file: DataFile, copy: Copier): Promise<Unpacked> {
  const { list, Parser } = await import('tar');
  const names: string[] = [];
  try {
    await list({
      file: file.path,
      strict: true,
      onReadEntry: ({ type, path }) => void (type.endsWith('File') && names.push(path)),
    });
    const name = onlyDataFile(file, 'tar', names);
    const content = await new Promise<AsyncIterable<Buffer>>((resolve, reject) => {
      const source = createReadStream(file.path).on('error', reject);
      const parser = new Parser({
        strict: true,
        filter: (path) => path === name,
        onReadEntry: (entry) => resolve(entry),
      });
      source.pipe(parser.on('error', reject));
    });
    return { name, file: await copy(file, content) };
  } catch (error) {
    throw error instanceof MlrunError ? error : damaged(file, 'tar', error);
  }
}
