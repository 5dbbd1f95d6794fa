import { addedColumns, byFieldPath, type FieldPath, type ParquetPart, type ParquetSource } from '../../frame/files.js';
import type { Plan } from '../../frame/plan.js';
import { assertUniqueNames } from '../../frame/values.js';
import { scanColumn } from '../sql/plan-sql.js';
import { scanStored, type StoredPart } from '../sql/stored-table.js';
import { duration, inSeconds, SAFE_DIGITS, storedAs, wideDecimal, type StoredScalar } from '../sql/stored-values.js';
import { sqlRelation, type Relation, type SparkField, type SparkType } from './connect/messages.js';
import { fileColumnName, viewWithFileColumns } from './file-columns.js';
import { fileRelation } from './file-listing.js';
import { isInterval, nearestField, nearestScalar, storedEngine, storedType } from './foreign-types.js';
import type { Queries } from './queries.js';
import { identifier } from './syntax.js';

type ScalarReader = (type: SparkType, path: FieldPath) => StoredScalar;

interface SparkPart extends StoredPart {
  readonly fields: readonly SparkField[];
}

export const parquetRelation = (paths: readonly string[]): Relation =>
  fileRelation('parquet', paths, { mergeSchema: String(paths.length > 1) });

/** For the values of a file or a table. */
export function scalarReader(durations: ParquetPart['durations']): ScalarReader {
  const durationAt = byFieldPath(durations);
  return (type, path) => {
    const [timed, { precision = 0, scale = 0 }] = [durationAt(path), type.decimal ?? {}];
    if (timed && type.long) return inSeconds(timed.perSecond);
    if (timed && isInterval(type))
      return duration((value) => `CAST(CAST(${value} AS INTERVAL DAY TO SECOND) AS DECIMAL(20, 6))`);
    if (scale > 0 && precision - scale > SAFE_DIGITS.double)
      return wideDecimal((value) => `regexp_replace(CAST(${value} AS STRING), '[.]?0*$', '')`);
    return nearestScalar(type);
  };
}

export async function partOfView(queries: Queries, from: string, scalar: ScalarReader): Promise<SparkPart> {
  const fields = await queries.client.fieldsOf(sqlRelation(`SELECT * FROM ${from}`));
  assertUniqueNames(fields.map(nearestField), 'use the query');
  const columns = fields.map(({ name = '', dataType }) => ({
    name,
    type: storedType(dataType, [name], scalar),
    value: identifier(name),
  }));
  return { from, fields, columns };
}

/** Metadata counts only where every part has the same, since an index means nothing under other labels. */
export async function scanParts(
  queries: Queries,
  parts: readonly SparkPart[],
  options?: Parameters<typeof scanStored>[2],
): Promise<Plan> {
  const scan = await scanStored(storedEngine(queries), parts, options);
  const stored = parts.map(({ fields }) => new Map(fields.map((field) => [field.name, nearestField(field).metadata])));
  const schema = scan.schema.map((field) => {
    const all = stored.map((byName) => byName.get(field.name));
    return all[0] && new Set(all.map((item) => JSON.stringify(item))).size === 1
      ? { ...field, metadata: all[0] }
      : field;
  });
  return { ...scan, schema };
}

async function partOfFiles(queries: Queries, part: ParquetPart): Promise<SparkPart> {
  const { paths, counter, shownAs } = part;
  const files = parquetRelation(paths);
  const own = await partOfView(queries, await queries.view(files), scalarReader(part.durations));
  const counted = counter
    ? [{ name: counter.name, type: storedAs('bigint'), value: `(${counter.start} + mlrun_row * (${counter.step}))` }]
    : [];
  const added = addedColumns(part, [...own.columns, ...counted]);
  if (!counter && added.length === 0) return { ...own, shownAs };
  const from = await viewWithFileColumns(queries, files, paths, added, counter && ['_metadata.row_index AS mlrun_row']);
  const further = added.map(({ name, type }, index) => ({ name, type: storedAs(type), value: fileColumnName(index) }));
  return { ...own, from, shownAs, columns: [...own.columns, ...counted, ...further] };
}

export async function scanParquet(queries: Queries, { parts, warn }: ParquetSource): Promise<Plan> {
  const stored: SparkPart[] = [];
  for (const part of parts) stored.push(await partOfFiles(queries, part));
  return scanParts(queries, stored, { warn, last: parts[0]!.fileColumns?.map(({ name }) => name) });
}

export async function scanParquetRecords(queries: Queries, paths: readonly string[]): Promise<Plan> {
  const view = await queries.view(parquetRelation(paths));
  const relation = `(SELECT to_json(struct(*)) AS ${scanColumn(0)} FROM ${view})`;
  return { kind: 'scan', schema: [{ name: 'record', type: 'string' }], relation };
}
