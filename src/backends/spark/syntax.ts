import {
  backquote,
  elementOf,
  fieldsOf,
  isArray,
  isStruct,
  type DataType,
  type ScalarType,
} from '../../frame/types.js';

export const identifier = backquote;

export const text = (value: string): string => `'${value.toWellFormed().replace(/['\\]/g, '\\$&')}'`;

export interface TypeFormat {
  readonly scalars?: Partial<Record<ScalarType, string>>;
  /** Names a struct's fields f0, f1, …. A cast between structs goes by position. */
  readonly positional?: boolean;
}

export function formatType(type: DataType, format: TypeFormat): string {
  if (isArray(type)) return `ARRAY<${formatType(elementOf(type), format)}>`;
  if (!isStruct(type)) return format.scalars?.[type as ScalarType] ?? type.toUpperCase();
  const fields = fieldsOf(type).map(
    (field, index) => `${format.positional ? `f${index}` : identifier(field.name)}: ${formatType(field.type, format)}`,
  );
  return `STRUCT<${fields.join(', ')}>`;
}

export const typeName = (type: DataType): string => formatType(type, {});

/** Spark folds this into one constant, and parses it far faster than as many literals. */
export const numberArray = (values: readonly (number | null)[], type: 'INT' | 'DOUBLE'): string =>
  `TRY_CAST(split('${values.join(',')}', ',') AS ARRAY<${type}>)`;
