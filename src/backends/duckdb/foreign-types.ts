import { DuckDBTypeId, type DuckDBType } from '@duckdb/node-api';
import type { PlanOf } from '../../frame/plan.js';
import type { DataType } from '../../frame/types.js';
import { assertUniqueNames } from '../../frame/values.js';
import { scanStored, type StoredEngine } from '../sql/stored-table.js';
import { SAFE_DIGITS, storedAs, wideInteger, type StoredScalar, type StoredType } from '../sql/stored-values.js';
import type { Engine } from './engine.js';
import { identifier, text, typeName } from './syntax.js';

const { BOOLEAN, TINYINT, SMALLINT, INTEGER, UTINYINT, USMALLINT, BIGINT, UINTEGER, HUGEINT, FLOAT, DOUBLE, DATE } =
  DuckDBTypeId;
const { TIMESTAMP, TIMESTAMP_S, TIMESTAMP_MS, TIMESTAMP_NS, TIMESTAMP_TZ } = DuckDBTypeId;

const GROUPS: readonly (readonly [DataType, readonly DuckDBTypeId[]])[] = [
  ['boolean', [BOOLEAN]],
  ['int', [TINYINT, SMALLINT, INTEGER, UTINYINT, USMALLINT]],
  // A sum of integers is a HUGEINT. A value that does not fit is an error, never a rounded number.
  ['bigint', [BIGINT, UINTEGER, HUGEINT]],
  ['double', [FLOAT, DOUBLE]],
  ['date', [DATE]],
  ['timestamp', [TIMESTAMP, TIMESTAMP_S, TIMESTAMP_MS, TIMESTAMP_NS, TIMESTAMP_TZ]],
];

/** The nearest of our types. Whatever has none, such as a map or a UUID, is text. */
export function nearestScalar(type: DuckDBType): StoredScalar {
  switch (type.typeId) {
    case DuckDBTypeId.DECIMAL:
      return type.scale > 0 ? storedAs('double') : type.width > SAFE_DIGITS.bigint ? wideInteger() : storedAs('bigint');
    case DuckDBTypeId.UBIGINT:
    case DuckDBTypeId.UHUGEINT:
      return wideInteger();
    case DuckDBTypeId.BLOB:
      // Bytes that are not UTF-8 are spelled as \xFF.
      return storedAs('string', (value) => `coalesce(try(decode(${value})), CAST(${value} AS VARCHAR))`);
    default:
      return storedAs(GROUPS.find(([, ids]) => ids.includes(type.typeId))?.[0] ?? 'string');
  }
}

/** `path` has the names of a column and of the fields inside it. */
export function storedType(
  type: DuckDBType,
  path: readonly string[],
  scalar: (type: DuckDBType, path: readonly string[]) => StoredScalar,
): StoredType {
  if (type.typeId === DuckDBTypeId.LIST || type.typeId === DuckDBTypeId.ARRAY)
    return { items: storedType(type.valueType, path, scalar) };
  if (type.typeId !== DuckDBTypeId.STRUCT) return scalar(type, path);
  // The fields of a row such as (1, 2) have no names to reach them by.
  if (type.entryNames.includes('')) return storedAs('string');
  return {
    fields: type.entryNames.map((name, i) => ({
      name,
      type: storedType(type.entryTypes[i]!, [...path, name], scalar),
    })),
  };
}

export const storedEngine = (engine: Engine): StoredEngine => ({
  typeName,
  field: (struct, name) => `struct_extract(${struct}, ${text(name)})`,
  struct: (entries) => `struct_pack(${entries.map(([name, value]) => `${identifier(name)} := ${value}`).join(', ')})`,
  transform: (array, item, result) => `list_transform(${array}, lambda ${item}: ${result})`,
  exists: (array, item, test) => `len(list_filter(${array}, lambda ${item}: ${test})) > 0`,
  async holdsAny(tests, from) {
    const result = await engine.run(`SELECT ${tests.map((test) => `bool_or(${test})`).join(', ')} FROM ${from}`);
    return (await result.getRows())[0]!.map(Boolean);
  },
});

export const columnsOf = (engine: Engine, from: string): Promise<{ name: string; type: DuckDBType }[]> =>
  engine.withConnection(async (connection) => {
    const statement = await connection.prepare(`SELECT * FROM ${from}`);
    const columns = Array.from({ length: statement.columnCount }, (_, index) => ({
      name: statement.columnName(index),
      type: statement.columnType(index),
    }));
    statement.destroySync();
    return columns;
  });

/** A scan of any query, with its columns converted to our types. */
export async function scanOfQuery(engine: Engine, query: string): Promise<PlanOf<'scan'>> {
  const from = `(${query}\n) AS source`;
  const found = await columnsOf(engine, from);
  assertUniqueNames(
    found.map(({ name }) => ({ name, type: 'void' })),
    'use the query',
  );
  const columns = found.map(({ name, type }) => ({
    name,
    type: storedType(type, [name], nearestScalar),
    value: `source.${identifier(name)}`,
  }));
  return scanStored(storedEngine(engine), [{ from, columns }]);
}
