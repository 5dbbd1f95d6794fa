import type { FileColumn } from '../../frame/files.js';
import { text, typeName } from './syntax.js';

/** DuckDB takes every path as a pattern, in which only a bracket makes a wildcard literal. */
export const pathList = (paths: readonly string[]): string =>
  `[${paths.map((path) => text(path.replace(/[[*?]/g, '[$&]'))).join(', ')}]`;

/** A row's value in a file column. The files' own columns must have been renamed, or one could hide `file_index`. */
export function fileValue({ type, values }: FileColumn): string {
  const list = values.map((value) => (value === null ? 'NULL' : text(value)));
  return `CAST([${list.join(', ')}] AS ${typeName(type)}[])[CAST(file_index AS BIGINT) + 1]`;
}
