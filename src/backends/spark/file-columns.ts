import type { FileColumn } from '../../frame/files.js';
import { scanColumn } from '../sql/plan-sql.js';
import { encodeRows } from './arrow-rows.js';
import { projected, sqlExpression, sqlRelation, type Relation } from './connect/messages.js';
import { fileRelation } from './file-listing.js';
import type { Queries } from './queries.js';
import { typeName } from './syntax.js';

export const fileColumnName = (index: number): string => `mlrun_file_${index}`;

/** A view of the rows of some files, with the `further` expressions and then the file columns. */
export async function viewWithFileColumns(
  queries: Queries,
  files: Relation,
  paths: readonly string[],
  columns: readonly FileColumn[],
  further: readonly string[] = [],
): Promise<string> {
  const selecting = (input: Relation, values: readonly string[]): Promise<string> =>
    queries.view(projected(input, values.map(sqlExpression)));
  if (columns.length === 0) return further.length > 0 ? selecting(files, ['*', ...further]) : queries.view(files);

  // A row knows its file only by a URI, so the server is asked how it spells each.
  const listed = await selecting(fileRelation('binaryFile', paths), ['path', '_metadata.file_path']);
  const uris = new Map((await queries.rows(`SELECT * FROM ${listed}`, ['string', 'string'])) as [string, string][]);
  const rows = paths.map((path, index) => [uris.get(path)!, ...columns.map(({ values }) => values[index] ?? null)]);
  const schema = rows[0]!.map((_, index) => ({ name: scanColumn(index), type: 'string' as const }));
  const lookup = await queries.view({ localRelation: { data: encodeRows(rows, schema) } });
  const source = await selecting(files, ['*', ...further, '_metadata.file_path AS mlrun_file']);
  const values = columns.map(
    ({ type }, index) => `CAST(files.${scanColumn(index + 1)} AS ${typeName(type)}) AS ${fileColumnName(index)}`,
  );
  return queries.view(
    sqlRelation(`SELECT /*+ BROADCAST(files) */ source.*, ${values.join(', ')}
      FROM ${source} AS source LEFT JOIN ${lookup} AS files ON source.mlrun_file = files.${scanColumn(0)}`),
  );
}
