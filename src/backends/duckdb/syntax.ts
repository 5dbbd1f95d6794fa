import { elementOf, fieldsOf, isArray, isStruct, type DataType, type ScalarType } from '../../frame/types.js';

export const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;

export function text(value: string): string {
  const quoted = `'${value.replaceAll("'", "''")}'`;
  return value.includes('\0') ? `(${quoted.replaceAll('\0', "' || chr(0) || '")})` : quoted;
}

const SCALAR_TYPES: Readonly<Record<ScalarType, string>> = {
  boolean: 'BOOLEAN',
  int: 'INTEGER',
  bigint: 'BIGINT',
  double: 'DOUBLE',
  string: 'VARCHAR',
  date: 'DATE',
  timestamp: 'TIMESTAMP',
  void: 'INTEGER',
};

/** `scalars` override the usual type names, at any depth. */
export function formatType(type: DataType, scalars: Partial<Record<ScalarType, string>>): string {
  if (isArray(type)) return `${formatType(elementOf(type), scalars)}[]`;
  if (isStruct(type))
    return `STRUCT(${fieldsOf(type)
      .map((field) => `${identifier(field.name)} ${formatType(field.type, scalars)}`)
      .join(', ')})`;
  return scalars[type as ScalarType] ?? SCALAR_TYPES[type as ScalarType];
}

export const typeName = (type: DataType): string => formatType(type, {});
