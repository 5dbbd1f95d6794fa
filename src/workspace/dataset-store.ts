import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { visibleEntries } from '../core/atomic-files.js';
import { ioError } from '../core/errors.js';
import { readStoredJson, storedJson } from '../core/stored-json.js';
import type { ColumnMetadata } from '../frame/types.js';
import { fileNameFor, isRunId } from './ids.js';
import { publishFolder } from './scratch.js';

export const DATA_FILE = 'data.parquet';
const INFO_FILE = 'dataset.json';

/** One version of a managed dataset. */
export interface DatasetInfo {
  readonly id: string;
  readonly experimentId?: string;
  /** The run that wrote it. */
  readonly version: string;
  readonly rows: number;
  /** Of the data file, or else of the listing of `location`. */
  readonly sha256: string;
  /** The folder of Parquet parts that Spark wrote, as a path or URI. The version's own folder then has no data file. */
  readonly location?: string;
  /** By name, for the columns that have any. The two backends cannot read each other's from Parquet. */
  readonly columns?: Readonly<Record<string, ColumnMetadata>>;
}

export interface DatasetVersion extends DatasetInfo {
  readonly folder: string;
}

/** `datasets/NAME/VERSION/`. A version never changes, and the newest is the current one. */
export class DatasetStore {
  constructor(
    readonly folder: string,
    private readonly experimentId?: string,
  ) {}

  /** The current version of each dataset. */
  list(): DatasetVersion[] {
    return visibleEntries(this.folder)
      .flatMap((name) => this.#current(name) ?? [])
      .filter(({ experimentId }) => experimentId === this.experimentId);
  }

  /** The folder of every version, newest first, in a list for each dataset, those of experiments too. */
  versionFolders(): string[][] {
    return visibleEntries(this.folder).map((name) => this.#foldersOf(name));
  }

  /** The given version, or else the current one. */
  find(id: string, version?: string): DatasetVersion | undefined {
    return version === undefined
      ? this.#current(this.#nameOf(id))
      : this.read(join(this.folder, this.#nameOf(id), version));
  }

  /** Completes a scratch folder that holds the data file, unless Spark has the data, and gives the step that makes it visible. */
  stage(folder: string, info: DatasetInfo): () => void {
    try {
      writeFileSync(join(folder, INFO_FILE), storedJson('dataset', { ...info, experimentId: this.experimentId }));
    } catch (cause) {
      throw ioError(`write the dataset ${info.id}`, cause);
    }
    return () => publishFolder(folder, join(this.folder, this.#nameOf(info.id), info.version));
  }

  #nameOf(id: string): string {
    return fileNameFor(id) + (this.experimentId === undefined ? '' : `@${fileNameFor(this.experimentId)}`);
  }

  #foldersOf(name: string): string[] {
    const versions = visibleEntries(join(this.folder, name)).filter(isRunId).reverse();
    return versions.map((version) => join(this.folder, name, version));
  }

  #current(name: string): DatasetVersion | undefined {
    const [newest] = this.#foldersOf(name);
    return newest === undefined ? undefined : this.read(newest);
  }

  read(folder: string): DatasetVersion | undefined {
    const info = readStoredJson<DatasetInfo>('dataset', join(folder, INFO_FILE));
    return info && { ...info, folder };
  }
}
