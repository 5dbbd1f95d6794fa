import { unescape } from 'node:querystring';
import { listNames } from '../../core/wording.js';
import type { FileColumn } from '../../frame/files.js';
import { isNumeric, isTemporal, widerOfKind, type DataType, type Field } from '../../frame/types.js';
import type { DataFile, DatasetOptions } from '../dataset.js';
import { requirementOn, type ReadContext } from '../read-context.js';

/** By column name, as text. */
export type PartitionValues = ReadonlyMap<string, string | null>;

/** The columns that are not in the files, but in where they lie. */
export interface Partitions {
  readonly columns: readonly Field[];
  /** By the name under which a file is shown, which its working copies keep. The keys within are in lower case. */
  readonly values: ReadonlyMap<string, PartitionValues>;
}

const NULL_PARTITION = '__HIVE_DEFAULT_PARTITION__';

export const isPartitionFolder = (name: string): boolean => /^[^=]+=/.test(name);

const namesIn = (path: string): string[] => path.split(process.platform === 'win32' ? /[\\/]/ : '/').filter(Boolean);

/** The folders such as year=2024 between a dataset's folder, or the first wildcard of its glob, and one of its files. */
export function partitionFolders(datasetPath: string, path: string): string[] {
  const [given, names] = [namesIn(datasetPath), namesIn(path)];
  const start = names.findIndex((name, index) => name !== given[index]);
  return start < 0 ? [] : names.slice(start, -1).filter(isPartitionFolder);
}

export function valuesInFolders(folders: readonly string[]): PartitionValues {
  return new Map(
    folders.map((folder) => {
      const value = folder.slice(folder.indexOf('=') + 1);
      return [unescape(folder.split('=', 1)[0]!), value === '' || value === NULL_PARTITION ? null : unescape(value)];
    }),
  );
}

function isRealTime(iso: string): boolean {
  const time = new Date(`${iso}Z`);
  return !Number.isNaN(time.getTime()) && time.toISOString().startsWith(iso);
}

function typeOfValue(value: string): DataType {
  if (/^[+-]?\d+$/.test(value)) {
    const whole = BigInt(value);
    return BigInt.asIntN(32, whole) === whole ? 'int' : BigInt.asIntN(64, whole) === whole ? 'bigint' : 'string';
  }
  if (/^([+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?)$/i.test(value) || /^(NaN|-?Infinity)$/.test(value)) return 'double';
  const [, day, time] = /^(\d{4}-\d\d-\d\d)(?: (\d\d:\d\d:\d\d)(?:\.\d{1,6})?)?$/.exec(value) ?? [];
  if (!day || !isRealTime(`${day}T${time ?? '00:00:00'}`)) return 'string';
  return time ? 'timestamp' : 'date';
}

/** As Spark infers it. A bigint and a double meet in text, as neither holds the other. */
function typeOfValues(values: Iterable<string | null | undefined>): DataType {
  const types = new Set([...new Set(values)].flatMap((value) => (value ? [typeOfValue(value)] : [])));
  if (types.size === 0 || (types.has('bigint') && types.has('double'))) return 'string';
  return [...types].reduce((a, b) => widerOfKind(a, b) ?? 'string');
}

/** Where an option, a schema or a model asks for another kind of type, it gets the text, with any leading zeros. */
function scannedType(name: string, inferred: DataType, context: ReadContext): DataType {
  const { by, type } = requirementOn(name, context);
  const isSameKind = type && [isNumeric, isTemporal].some((isKind) => isKind(type) && isKind(inferred));
  return !by || isSameKind ? inferred : 'string';
}

/** `declared` are the columns that a table's log gives types to. */
export function partitionsOf(
  files: readonly { shownAs: string; partition: PartitionValues }[],
  declared: readonly Field[],
  context: ReadContext,
): Partitions {
  const names = new Map<string, string>();
  for (const name of files.flatMap(({ partition }) => [...partition.keys()]))
    if (!names.has(name.toLowerCase())) names.set(name.toLowerCase(), name);
  const values = new Map(
    files.map(({ shownAs, partition }) => [
      shownAs,
      new Map([...partition].map(([name, value]) => [name.toLowerCase(), value])),
    ]),
  );
  const [shownAs, own] = [...values].find(([, partition]) => partition.size < names.size) ?? [];
  if (own) {
    const lacking = [...names].filter(([key]) => !own.has(key)).map(([, name]) => name);
    context.session.log.warn(
      `${shownAs} is not in partition folders that other parts are in, so its rows have no value from them: ${listNames(lacking)}.`,
    );
  }
  const inferred = (key: string): DataType => typeOfValues([...values.values()].map((partition) => partition.get(key)));
  const columns = [...names].map(([key, name]) => ({
    name,
    type: declared.find((field) => field.name === name)?.type ?? scannedType(name, inferred(key), context),
  }));
  return { columns, values };
}

/** What a scan of these files is to add. */
export function fileColumnsOf(files: readonly Pick<DataFile, 'shownAs'>[], { partitions }: ReadContext): FileColumn[] {
  return (partitions?.columns ?? []).map(({ name, type }) => ({
    name,
    type,
    values: files.map(({ shownAs }) => partitions!.values.get(shownAs)?.get(name.toLowerCase()) ?? null),
  }));
}

/** The partition columns that follow the files' own. Where the files have the column too, theirs is read. */
export function partitionColumns(own: readonly string[], { partitions }: ReadContext): Field[] {
  const taken = new Set(own.map((name) => name.toLowerCase()));
  return (partitions?.columns ?? []).filter(({ name }) => !taken.has(name.toLowerCase()));
}

/** The dataset's options, set so that a reader of text guesses no other type for these partition columns. */
export function optionsKeeping(columns: readonly Field[], context: ReadContext): DatasetOptions {
  const { options } = context.dataset;
  const texts = columns.filter(({ name, type }) => type === 'string' && !requirementOn(name, context).by);
  if (texts.length === 0) return options;
  return { ...options, types: { ...options.types, ...Object.fromEntries(texts.map(({ name }) => [name, 'string'])) } };
}
