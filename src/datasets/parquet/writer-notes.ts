import type { DataType as ArrowType, Field as ArrowField } from '@uwdata/flechette';
import { FOOTER_KEYS, type FieldPath, type ParquetFooter } from '../../frame/files.js';

export interface Duration {
  readonly path: FieldPath;
  readonly perSecond: number;
  /** The backend takes it for an interval, and not for a count. */
  readonly isInterval?: boolean;
}

/** An index that pandas saved as three numbers, and not as a column. */
export interface RangeIndex {
  readonly name: string;
  readonly start: number;
  readonly stop: number;
  readonly step: number;
}

interface PandasNotes {
  readonly index_columns?: readonly (string | (Omit<RangeIndex, 'name'> & { name: string | number | null }))[];
  readonly columns?: readonly { field_name?: string; name?: string; numpy_type?: string }[];
}

type SparkType = string | { fields?: { name: string; type: SparkType }[]; elementType?: SparkType };

/** In the order of Arrow's TimeUnit. */
const UNITS = ['s', 'ms', 'us', 'ns'];
const MICROS = 1e6;

export const intervalAt = (path: FieldPath): Duration => ({ path, perSecond: MICROS, isInterval: true });

const inJson = <T>(text: string | undefined, read: (notes: T) => Duration[]): Duration[] =>
  text === undefined ? [] : read(JSON.parse(text) as T);

async function arrowDurations(base64: string): Promise<Duration[]> {
  const { tableFromIPC, Type } = await import('@uwdata/flechette');
  const inType = (type: ArrowType, path: FieldPath): Duration[] => {
    if (type.typeId === Type.Duration) return [{ path, perSecond: 1000 ** type.unit }];
    if (type.typeId === Type.Dictionary) return inType(type.dictionary, path);
    const children: ArrowField[] = 'children' in type ? type.children : [];
    return children.flatMap((child) => inType(child.type, type.typeId === Type.Struct ? [...path, child.name] : path));
  };
  const { fields } = tableFromIPC(new Uint8Array(Buffer.from(base64, 'base64'))).schema;
  return fields.flatMap(({ name, type }) => inType(type, [name]));
}

function sparkDurations(type: SparkType, path: FieldPath = []): Duration[] {
  if (typeof type === 'string')
    return /^interval (day|hour|minute|second)/.test(type) ? [{ path, perSecond: MICROS }] : [];
  if (type.elementType) return sparkDurations(type.elementType, path);
  return (type.fields ?? []).flatMap((field) => sparkDurations(field.type, [...path, field.name]));
}

const pandasDurations = ({ columns = [] }: PandasNotes): Duration[] =>
  columns.flatMap(({ field_name, name, numpy_type = '' }) => {
    const unit = UNITS.indexOf(/^timedelta64\[(\w+)\]$/.exec(numpy_type)?.[1] ?? '');
    return unit < 0 ? [] : [{ path: [String(field_name ?? name)], perSecond: 1000 ** unit }];
  });

/** Parquet has no type for a duration, so its unit is in what the writer noted. Throws where that is unreadable. */
export async function durationsOf({ keyValues, intervals }: ParquetFooter): Promise<Duration[]> {
  const arrow = keyValues[FOOTER_KEYS.arrow];
  const found = [
    // pandas' notes outlive a cast in Arrow, so they count only where they are alone.
    ...(arrow ? await arrowDurations(arrow) : inJson(keyValues[FOOTER_KEYS.pandas], pandasDurations)),
    ...inJson<SparkType>(keyValues[FOOTER_KEYS.spark], (type) => sparkDurations(type)),
    ...intervals.map(intervalAt),
  ];
  return [...new Map(found.map((duration) => [duration.path.join('\0'), duration])).values()];
}

/** One with no name only numbers the rows. Throws where pandas' notes are unreadable. */
export function namedRangeIndex({ keyValues, columns }: ParquetFooter): RangeIndex | undefined {
  const [index] = (JSON.parse(keyValues[FOOTER_KEYS.pandas] ?? '{}') as PandasNotes).index_columns ?? [];
  if (typeof index !== 'object' || (index.name ?? '') === '') return undefined;
  const { start, stop, step } = index;
  const name = String(index.name);
  const isTaken = columns.some((column) => column.toLowerCase() === name.toLowerCase());
  return !isTaken && [start, stop, step].every(Number.isSafeInteger) ? { name, start, stop, step } : undefined;
}
