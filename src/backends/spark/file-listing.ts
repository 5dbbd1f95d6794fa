import { MlrunError } from '../../core/errors.js';
import { projected, sqlExpression, type Options, type Relation } from './connect/messages.js';
import type { Queries } from './queries.js';

/** With `recursiveFileLookup`, folder names do not become columns. */
const patternRelation = (format: string, paths: readonly string[], options?: Options, schema?: string): Relation => ({
  read: { dataSource: { format, paths, schema, options: { recursiveFileLookup: 'true', ...options } } },
});

/** Spark takes every path as a pattern, so `a[1].csv` would otherwise read `a1.csv`. */
export const escapePattern = (path: string): string => path.replace(/[\\[\]{}*?]/g, '\\$&');

export const fileRelation = (format: string, paths: readonly string[], options?: Options, schema?: string): Relation =>
  patternRelation(format, paths.map(escapePattern), options, schema);

/** Each line as `value`, with its `file_path` and the `file_block_start` of the split that holds it. */
export const linesRelation = (paths: readonly string[]): Relation =>
  projected(
    fileRelation('text', paths),
    ['value', '_metadata.file_path', '_metadata.file_block_start'].map(sqlExpression),
  );

export const tableRelation = (name: string): Relation => ({ read: { namedTable: { unparsedIdentifier: name } } });

export interface RemoteFile {
  /** With its scheme. */
  readonly path: string;
  readonly bytes: number;
  readonly modified: string;
}

function unlessMissing(error: unknown): undefined {
  if (!(error instanceof MlrunError) || error.code !== 'DATASET_NOT_FOUND') throw error;
}

/** The files at a path, in a folder or matching a pattern, less empty and hidden ones. Undefined if there is no such path. */
export async function listFiles(queries: Queries, path: string, asPattern: boolean): Promise<RemoteFile[] | undefined> {
  const relation = (asPattern ? patternRelation : fileRelation)('binaryFile', [path]);
  const view = await queries.view(relation).catch(unlessMissing);
  if (!view) return undefined;
  const rows = await queries.rows(`SELECT path, length, modificationTime FROM ${view}`, [
    'string',
    'bigint',
    'timestamp',
  ]);
  return (rows as [string, number, string][])
    .map(([path, bytes, modified]) => ({ path, bytes, modified }))
    .sort((a, b) => a.path.localeCompare(b.path, 'en', { numeric: true }));
}

/** Like `listFiles`, with empty files too, and with no job to run. */
export async function listPaths(queries: Queries, path: string, asPattern: boolean): Promise<string[] | undefined> {
  const relation = (asPattern ? patternRelation : fileRelation)('binaryFile', [path]);
  const uris = await queries.client.filesOf(relation).catch(unlessMissing);
  return uris?.map((uri) => decodeURIComponent(uri).replace(/^file:\/+/, 'file:/'));
}

/** The lines of each of some small text files, whose paths are as a listing gave them. */
export async function readLines(queries: Queries, paths: readonly string[]): Promise<string[][]> {
  const view = await queries.view(fileRelation('binaryFile', paths));
  const rows = await queries.rows(`SELECT path, CAST(content AS STRING) FROM ${view}`, ['string', 'string']);
  const texts = new Map(rows as [string, string][]);
  return paths.map((path) => texts.get(path)!.split(/\r?\n/));
}

const HEAD_LINES = 400;
const LINE_BYTES = 256 * 1024;

/** A text file's first lines, unpacked but not decoded. A very long one is cut short. */
export async function readHead(queries: Queries, path: string): Promise<Buffer> {
  const view = await queries.view(linesRelation([path]));
  // LIMIT alone takes lines from any split. With one task, the splits after the first are not opened.
  const query = `SELECT /*+ COALESCE(1) */ base64(substring(CAST(value AS BINARY), 1, ${LINE_BYTES}))
    FROM ${view} WHERE file_block_start = 0 LIMIT ${HEAD_LINES}`;
  const lines = await queries.rows(query, ['string']);
  return Buffer.concat(lines.flatMap(([line]) => [Buffer.from(line as string, 'base64'), Buffer.from('\n')]));
}
