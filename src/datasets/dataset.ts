import { MlrunError } from '../core/errors.js';
import type { ScalarType } from '../frame/types.js';
import type { Format } from './formats.js';
import type { TableSchema } from './schema/table-schema.js';

export type DecimalMark = '.' | ',';

/** How a JSON file lays out its table, in the words of pandas. */
export type Orient = 'records' | 'columns' | 'index';

/** Each settles something that is otherwise detected. */
export interface DatasetOptions {
  readonly encoding?: string;
  readonly delimiter?: string;
  readonly quote?: string;
  readonly escape?: string;
  readonly skipRows?: number;
  readonly header?: boolean;
  readonly columns?: readonly string[];
  readonly trim?: boolean;
  readonly padRows?: boolean;
  readonly sheet?: string | number;
  readonly orient?: Orient;
  readonly decimal?: DecimalMark;
  readonly thousands?: string;
  readonly nullValues?: readonly string[];
  /** One pattern for every column that it fits, or a pattern for each named column. */
  readonly dateFormat?: string | Readonly<Record<string, string>>;
  /** Columns whose numbers are Excel's counts of days. */
  readonly excelDates?: readonly string[];
  readonly types?: Readonly<Record<string, ScalarType>>;
  readonly escapeFormulas?: boolean;
}

export interface FileDataset {
  readonly kind: 'file';
  readonly id: string;
  /** Absolute: a file, a folder or a glob. */
  readonly path: string;
  /** The path as the user wrote it. */
  readonly shownAs: string;
  readonly format?: Format;
  readonly schema?: TableSchema;
  readonly options: DatasetOptions;
}

/** Kept as versioned Parquet in the workspace. */
export interface ManagedDataset {
  readonly kind: 'managed';
  readonly id: string;
  readonly schema?: TableSchema;
}

export type Dataset = FileDataset | ManagedDataset;

/** One of the files behind a dataset. */
export interface DataFile {
  readonly path: string;
  readonly shownAs: string;
}

/** How a message names the option that settles a problem. */
export const setOption = (setting: string): string => `set the option ${setting} in datasets.yaml`;

export const unreadable = (place: string, problem: string, cause?: unknown): MlrunError =>
  new MlrunError('DATASET_INVALID', `Cannot read ${place}: ${problem}.`, { cause });

export const overLimit = (place: string, problem: string): MlrunError =>
  new MlrunError('LIMIT_EXCEEDED', `Cannot read ${place}: ${problem}.`);

export const emptyDataset = (shownAs: string): MlrunError =>
  new MlrunError('DATASET_EMPTY', `${shownAs} is empty: it has no rows. Check the step that made it.`);
