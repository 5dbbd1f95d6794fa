import { MlrunError } from '../core/errors.js';
import type { Dataset, FileDataset } from '../datasets/dataset.js';
import type { ReadHints } from '../datasets/hints.js';
import type { ReadResult } from '../datasets/read.js';
import type { DataFrame } from '../frame/data-frame.js';
import type { DatasetInfo } from '../workspace/dataset-store.js';

export interface StoredTable extends ReadResult {
  /** Changes when the content does. A table that is not made of files has none. */
  fingerprint(): Promise<string | undefined>;
}

/** Rows that are written in full, where nobody looks for them yet. */
export interface Staged {
  /** For reading them again in the same run. */
  readonly file: FileDataset;
  readonly rows: number;
}

export interface StagedOutput extends Staged {
  /** The last step that can fail. Gives the fingerprint that a reader will find. */
  commit(): Promise<string | undefined>;
  publish(): void;
}

export interface StagedVersion extends Staged, Pick<DatasetInfo, 'sha256' | 'location'> {
  /** The scratch folder that is to become the version's. */
  readonly folder: string;
  /** Called once the version is published. */
  keep?(): void;
}

/** Where a backend's datasets are: on this machine, or wherever a cluster sees them. */
export interface DatasetStorage {
  read(dataset: FileDataset, hints: ReadHints | undefined): Promise<StoredTable>;
  /** For this run alone. */
  writeTemporary(frame: DataFrame, id: string): Promise<Staged>;
  stageOutput(frame: DataFrame, dataset: FileDataset): Promise<StagedOutput>;
  stageVersion(frame: DataFrame, dataset: Dataset, version: string): Promise<StagedVersion>;
}

export const TABLE_PREFIX = 'table:';

/** A URI or a table, which only Spark can reach. */
export const isRemote = (location: string): boolean => /^(table:|[a-z][\w+.-]+:\/)/i.test(location);

/** The catalog takes a URI for a relative path and a table for a managed dataset. This puts both right. */
export function located(dataset: Dataset): Dataset {
  const written = dataset.kind === 'file' ? dataset.shownAs : dataset.id;
  if (!isRemote(written)) return dataset;
  const id = dataset.kind === 'file' && dataset.id === dataset.path ? written : dataset.id;
  return { options: {}, ...dataset, kind: 'file', id, path: written, shownAs: written };
}

export const outputIsInput = (shownAs: string): MlrunError =>
  new MlrunError('USAGE', `Cannot write ${shownAs}: it is an input of this run. Choose another output.`);

export const asParquetFile = ({ id, schema }: Dataset, path: string): FileDataset => ({
  kind: 'file',
  id,
  path,
  shownAs: id,
  format: 'parquet',
  schema,
  options: {},
});
