import { MlrunError } from '../../core/errors.js';
import { sha256 } from '../../core/hash.js';
import { quote } from '../../core/wording.js';
import { FOOTER_KEYS, type ParquetFooter } from '../../frame/files.js';
import type { Engine } from './engine.js';
import { pathList } from './file-paths.js';
import { text } from './syntax.js';

/** The most digits of a decimal that DuckDB reads rightly. */
const MAX_PRECISION = 38;

type SchemaRow = [name: string, children: number, kind: string | null, precision: number, scale: number, all: string];

interface Node {
  readonly row: SchemaRow;
  readonly path: readonly string[];
  readonly isColumn: boolean;
  /** How many of its children are still to come. */
  awaited: number;
  /** A list has two levels below it whose names mean nothing. */
  readonly unnamedLevels: number;
}

function assertDistinct(columns: readonly string[]): void {
  const seen = new Map<string, string>();
  for (const name of columns) {
    const earlier = seen.get(name.toLowerCase());
    if (earlier !== undefined)
      throw new MlrunError(
        'DATASET_INVALID',
        `the columns ${quote(earlier)} and ${quote(name)} have the same name, as letter case does not count. Rename one.`,
      );
    seen.set(name.toLowerCase(), name);
  }
}

/** The nodes of each file's schema, less its root. They come depth first. */
async function schemasOf(engine: Engine, files: string): Promise<Node[][]> {
  const result = await engine.run(
    `SELECT name, coalesce(num_children, 0)::INTEGER, converted_type, coalesce(precision, 0)::INTEGER, coalesce(scale, 0)::INTEGER,
      concat_ws(' ', type, type_length, repetition_type = 'REPEATED', logical_type) FROM parquet_schema(${files})`,
  );
  const schemas: Node[][] = [];
  const open: Node[] = [];
  for (const row of (await result.getRows()) as SchemaRow[]) {
    const [name, children, kind] = row;
    const parent = open.at(-1);
    const skipped = parent?.unnamedLevels ?? 0;
    // Older writers have no middle level, and put a struct's fields straight under the repeated node.
    const unnamedLevels = kind === 'LIST' ? 2 : skipped === 2 && children === 1 ? 1 : 0;
    const path = !parent ? [] : skipped > 0 ? parent.path : [...parent.path, name];
    const node = { row, path, isColumn: open.length === 1, awaited: children, unnamedLevels };
    if (parent) {
      parent.awaited--;
      schemas.at(-1)!.push(node);
    } else schemas.push([]);
    open.push(node);
    while (open.at(-1)?.awaited === 0) open.pop();
  }
  return schemas;
}

/** DuckDB would meet these only on reading a value, by when nobody knows the file's name. */
async function assertDecodable(engine: Engine, files: string): Promise<void> {
  const result = await engine.run(
    `SELECT path_in_schema, compression IN ('LZO', 'LZ4'), compression FROM parquet_metadata(${files})
    WHERE compression IN ('LZO', 'LZ4') OR contains(encodings, 'BYTE_STREAM_SPLIT') AND type NOT IN ('FLOAT', 'DOUBLE') LIMIT 1`,
  );
  const [found] = (await result.getRows()) as [string, boolean, string][];
  if (!found) return;
  const [column, isCodec, codec] = found;
  throw new MlrunError(
    'DATASET_INVALID',
    isCodec
      ? `it is compressed with Hadoop's ${codec}, which is not supported. Save it with snappy, zstd or gzip.`
      : `${quote(column.replaceAll(', ', '.'))} has the encoding BYTE_STREAM_SPLIT, which is supported only for float and double columns. Save the file without it, as with use_byte_stream_split=False in pyarrow.`,
  );
}

/** The values of `keys` in each file's footer. */
export async function keyValuesOf(
  engine: Engine,
  paths: readonly string[],
  keys: readonly string[],
): Promise<Record<string, string>[]> {
  const result = await engine.run(
    `SELECT file_name, decode(key), try(decode(value)) FROM parquet_kv_metadata(${pathList(paths)})
    WHERE key IN (${keys.map((key) => `encode(${text(key)})`).join(', ')})`,
  );
  // DuckDB may give a path back with other separators.
  const plain = (path: string): string => path.replaceAll('\\', '/');
  const byPath = new Map(paths.map((path): [string, Record<string, string>] => [plain(path), {}]));
  for (const [path, key, value] of (await result.getRows()) as [string, string, string | null][])
    if (value !== null) byPath.get(plain(path))![key] = value;
  return paths.map((path) => byPath.get(plain(path))!);
}

export async function readFooters(engine: Engine, paths: readonly string[]): Promise<ParquetFooter[]> {
  const files = pathList(paths);
  const schemas = await schemasOf(engine, files);
  await assertDecodable(engine, files);
  const keyValues = await keyValuesOf(engine, paths, Object.values(FOOTER_KEYS));
  return schemas.map((nodes, index) => {
    // As the footer spells them. DuckDB itself would rename one of Qty and qty.
    const columns = nodes.filter(({ isColumn }) => isColumn).map(({ row: [name] }) => name);
    assertDistinct(columns);
    return {
      layout: sha256(JSON.stringify(nodes.map(({ row }) => row))),
      columns,
      keyValues: keyValues[index]!,
      intervals: nodes.filter(({ row }) => row[2] === 'INTERVAL').map(({ path }) => path),
      longDecimals: nodes.filter(({ row }) => row[3] > MAX_PRECISION).map(({ path, row }) => ({ path, scale: row[4] })),
    };
  });
}
