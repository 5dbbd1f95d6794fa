import { types } from 'node:util';
import { quote } from '../../core/wording.js';
import { isNumeric, isTemporal, type ColumnMetadata, type DataType, type Field } from '../../frame/types.js';
import { inferType, toValue, type Value } from '../../frame/values.js';

const DAY = 86_400_000;

/** A Date stops at milliseconds, so the text of a finer timestamp is kept beside it. */
const fineTimes = new WeakMap<Date, string>();

export function toDanfoCell(value: Value, type: DataType): unknown {
  // JavaScript's arithmetic takes null for 0, and danfo takes NaN for missing.
  if (value === null) return isNumeric(type) ? NaN : null;
  if (!isTemporal(type)) return value;
  const date = new Date(value as string);
  if (/\.\d{4}/.test(value as string)) fineTimes.set(date, value as string);
  return date;
}

export function danfoType(type: DataType, cells: readonly unknown[]): string {
  if (type === 'string' || type === 'boolean') return type;
  if (isTemporal(type)) return 'datetime';
  if (!isNumeric(type)) return 'undefined';
  return type !== 'double' && cells.every((cell) => typeof cell === 'number' && (cell | 0) === cell)
    ? 'int32'
    : 'float32';
}

const isMissing = (cell: unknown): boolean =>
  cell === null || cell === undefined || Number.isNaN(types.isDate(cell) ? cell.getTime() : cell);

const fits = (cell: unknown, type: DataType): boolean =>
  toValue(cell, type) !== undefined && !(type === 'date' && types.isDate(cell) && cell.getTime() % DAY !== 0);

/** Whether slots or categories still describe the cells, which danfo may have changed. */
const describes = ({ slots, categories }: ColumnMetadata, cell: unknown): boolean =>
  slots
    ? (cell as unknown[]).length === slots.length && slots.every((slot, j) => describes(slot, (cell as unknown[])[j]))
    : categories === undefined ||
      isMissing(cell) ||
      (Number.isInteger(cell) && (cell as number) >= 0 && (cell as number) < categories);

const TYPES_WITHOUT_VALUES: Readonly<Record<string, DataType>> = {
  int32: 'int',
  float32: 'double',
  boolean: 'boolean',
  datetime: 'timestamp',
};

/** danfo guesses a dtype from the first rows, and takes "04109" for a number, so the cells decide. */
function typeOfCells(name: string, present: readonly unknown[], dtype: string): DataType {
  if (present.length === 0) return TYPES_WITHOUT_VALUES[dtype] ?? 'string';
  if (present.some((cell) => typeof cell === 'string') && present.every((cell) => typeof cell !== 'object'))
    return 'string';
  const type = inferType(present, `The danfo column ${quote(name)}`);
  if (type === 'timestamp' && present.every((cell) => fits(cell, 'date'))) return 'date';
  return dtype === 'float32' && present.every((cell) => typeof cell === 'number') ? 'double' : type;
}

/** `known` is the column of this name that went to danfo, whose type is kept if the cells still fit it. */
export function fieldOfCells(name: string, cells: readonly unknown[], dtype: string, known: Field | undefined): Field {
  const present = cells.filter((cell) => !isMissing(cell));
  if (!known || !present.every((cell) => fits(cell, known.type)))
    return { name, type: typeOfCells(name, present, dtype) };
  const { type, metadata } = known;
  return metadata && present.every((cell) => describes(metadata, cell)) ? known : { name, type };
}

export function fromDanfoCell(cell: unknown, type: DataType): unknown {
  if (isMissing(cell)) return null;
  if (type === 'string' && ['number', 'bigint', 'boolean'].includes(typeof cell)) return `${cell as number}`;
  const fine = types.isDate(cell) ? fineTimes.get(cell) : undefined;
  return fine !== undefined && Date.parse(fine) === (cell as Date).getTime() ? fine : cell;
}
