import { PARQUET_METADATA_KEY, type FieldPath } from '../../frame/files.js';
import { arrayOf, structOf, type ColumnMetadata, type DataType, type Field } from '../../frame/types.js';
import type { StoredEngine } from '../sql/stored-table.js';
import { SAFE_DIGITS, storedAs, wideInteger, type StoredScalar, type StoredType } from '../sql/stored-values.js';
import type { SimpleType, SparkField, SparkType } from './connect/messages.js';
import type { Queries } from './queries.js';
import { identifier, text, typeName } from './syntax.js';

const SIMPLE_TYPES: Readonly<Record<SimpleType, DataType>> = {
  null: 'void',
  boolean: 'boolean',
  byte: 'int',
  short: 'int',
  integer: 'int',
  long: 'bigint',
  float: 'double',
  double: 'double',
  date: 'date',
  timestamp: 'timestamp',
  timestampNtz: 'timestamp',
};

/** Its whole numbers may be too large for a bigint. */
const isWide = ({ decimal }: SparkType): boolean =>
  decimal !== undefined && !decimal.scale && (decimal.precision ?? 0) > SAFE_DIGITS.bigint;

/** The nearest of our types. Whatever has none, such as a map, is text. */
function nearestType(type: SparkType): DataType {
  if (type.array) return arrayOf(nearestType(type.array.elementType));
  if (type.struct) return structOf(type.struct.fields.map(nearestField));
  if (type.decimal) return type.decimal.scale ? 'double' : isWide(type) ? 'string' : 'bigint';
  return SIMPLE_TYPES[Object.keys(type)[0] as SimpleType] ?? 'string';
}

/** Spark keeps a column's metadata in its own schema, in Parquet files and in tables. */
export const storedMetadata = ({ metadata }: Field): object | undefined =>
  metadata && { [PARQUET_METADATA_KEY]: JSON.stringify(metadata) };

export function nearestField({ name = '', dataType, metadata: json }: SparkField): Field {
  const stored = (JSON.parse(json || '{}') as Record<string, string>)[PARQUET_METADATA_KEY];
  return { name, type: nearestType(dataType), ...(stored && { metadata: JSON.parse(stored) as ColumnMetadata }) };
}

/** Bytes that are not UTF-8 are spelled as DuckDB does it: as \xFF, but for plain ASCII. */
function textOfBytes(value: string): string {
  const isPlain = "pair BETWEEN '20' AND '7E' AND pair NOT IN ('22', '27', '5C')";
  const spelled = `IF(${isPlain}, CAST(unhex(pair) AS STRING), ${text('\\x')} || pair)`;
  return `IF(is_valid_utf8(CAST(${value} AS STRING)), CAST(${value} AS STRING),
    array_join(transform(regexp_extract_all(hex(${value}), '..', 0), pair -> ${spelled}), ''))`;
}

export const nearestScalar = (type: SparkType): StoredScalar =>
  isWide(type) ? wideInteger() : storedAs(nearestType(type), 'binary' in type ? textOfBytes : undefined);

export function storedType(
  type: SparkType,
  path: FieldPath,
  scalar: (type: SparkType, path: FieldPath) => StoredScalar,
): StoredType {
  if (type.array) return { items: storedType(type.array.elementType, path, scalar) };
  if (!type.struct) return scalar(type, path);
  const { fields } = type.struct;
  return {
    fields: fields.map(({ name = '', dataType }) => ({ name, type: storedType(dataType, [...path, name], scalar) })),
  };
}

export const isInterval = (type: SparkType): boolean => 'dayTimeInterval' in type;

/** Where the day-time intervals are among these fields. */
export function intervalsIn(fields: readonly SparkField[], parent: FieldPath = []): FieldPath[] {
  const inType = (type: SparkType, path: FieldPath): FieldPath[] => {
    if (type.array) return inType(type.array.elementType, path);
    return type.struct ? intervalsIn(type.struct.fields, path) : isInterval(type) ? [path] : [];
  };
  return fields.flatMap(({ name = '', dataType }) => inType(dataType, [...parent, name]));
}

export const storedEngine = (queries: Queries): StoredEngine => ({
  typeName,
  field: (struct, name) => `(${struct}).${identifier(name)}`,
  struct: (entries) => `named_struct(${entries.map(([name, value]) => `${text(name)}, ${value}`).join(', ')})`,
  transform: (array, item, result) => `transform(${array}, ${item} -> ${result})`,
  exists: (array, item, test) => `exists(${array}, ${item} -> ${test})`,
  async holdsAny(tests, from) {
    const counts = tests.map((test) => `count_if(${test})`);
    return (await queries.numbers(counts, from)).map((count) => count > 0);
  },
});
