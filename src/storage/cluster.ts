import { basename } from 'node:path/posix';
import type { Storage } from '../backends/spark/storage.js';
import { MlrunError } from '../core/errors.js';
import { quote } from '../core/wording.js';
import type { Dataset, FileDataset } from '../datasets/dataset.js';
import type { ReadHints } from '../datasets/hints.js';
import { copierInto } from '../datasets/scratch.js';
import { assertWritable, writeDataset } from '../datasets/write.js';
import { DataFrame } from '../frame/data-frame.js';
import type { Session } from '../frame/session.js';
import { fileNameFor } from '../workspace/ids.js';
import type { Scratch } from '../workspace/scratch.js';
import { asParquetFile } from './storage.js';
import { fingerprintOf, readOnCluster, tableName } from './cluster-read.js';
import { outputIsInput } from './storage.js';
import type { DatasetStorage, Staged, StagedOutput, StagedVersion, StoredTable } from './storage.js';

/** Files and tables that Spark reads and writes itself. Every output is a folder of parts, or a table. */
export class ClusterStorage implements DatasetStorage {
  /** A run may write one dataset twice, the second time from the first. */
  #versions = 0;

  constructor(
    private readonly session: Session,
    private readonly storage: Storage,
    private readonly scratch: Scratch,
    private readonly filesRead: ReadonlySet<string>,
  ) {}

  async read(dataset: FileDataset, hints: ReadHints | undefined): Promise<StoredTable> {
    const copy = copierInto(() => Promise.resolve(this.scratch.newFolder()));
    return readOnCluster(this.storage, { session: this.session, dataset, hints, copy });
  }

  async writeTemporary(frame: DataFrame, id: string): Promise<Staged> {
    return this.#writeParquet(frame, { kind: 'managed', id }, this.storage.spareFolder());
  }

  /** Spark Connect cannot rename, so the finished rows are copied into place once the run has done all else. */
  async stageOutput(frame: DataFrame, dataset: FileDataset): Promise<StagedOutput> {
    await this.#assertReplaceable(dataset);
    const staged = await this.#writeParquet(frame, { ...dataset, id: dataset.shownAs }, this.storage.spareFolder());
    const commit = async (): Promise<string | undefined> => {
      await this.#assertReplaceable(dataset);
      const plan = await this.storage.scan({ format: 'parquet', parts: [{ paths: [staged.file.path] }] });
      const table = tableName(dataset);
      if (table === undefined)
        await writeDataset(new DataFrame(this.session, plan), { ...dataset, schema: undefined }, dataset.path);
      else await this.storage.writeTable(plan, table);
      return this.#fingerprintAt(dataset);
    };
    return { ...staged, commit, publish() {} };
  }

  /** Nothing points at the new folder until the workspace publishes the version. */
  async stageVersion(frame: DataFrame, dataset: Dataset, version: string): Promise<StagedVersion> {
    const location = `${this.storage.root}/datasets/${fileNameFor(dataset.id)}/${version}-${this.#versions++}`;
    const keep = this.storage.provisionally(location);
    const staged = await this.#writeParquet(frame, dataset, location);
    const sha256 = (await this.#fingerprintAt(staged.file))!;
    return { ...staged, location, keep, sha256, folder: this.scratch.newFolder() };
  }

  async #writeParquet(frame: DataFrame, dataset: Dataset, folder: string): Promise<Staged> {
    const file = asParquetFile(dataset, folder);
    return { file, ...(await writeDataset(frame, file, folder)) };
  }

  async #fingerprintAt(dataset: FileDataset): Promise<string | undefined> {
    const table = tableName(dataset);
    return fingerprintOf(
      table === undefined ? ((await this.storage.files(dataset.path)) ?? []) : await this.storage.filesOfTable(table),
    );
  }

  /** Spark deletes all that is at the path, so that may be only one file, or the parts of an earlier output. */
  async #assertReplaceable(dataset: FileDataset): Promise<void> {
    const { path, shownAs } = dataset;
    if (tableName(dataset) !== undefined) {
      if (this.filesRead.has(path.toLowerCase())) throw outputIsInput(shownAs);
      return;
    }
    assertWritable(dataset);
    const found = await this.storage.paths(path);
    if (!found) return;
    if (found.some((file) => this.filesRead.has(file))) throw outputIsInput(shownAs);
    const name = basename(path);
    const isOneFile = found.length === 1 && found[0]!.endsWith(path.replace(/^\w+:\/+/, '/'));
    const stranger = found.find((file) => !basename(file).startsWith('part-') || file.split('/').at(-2) !== name);
    if (isOneFile || (found.length > 0 && !stranger)) return;
    throw new MlrunError(
      'IO_FAILED',
      `Cannot write ${shownAs}: Spark would replace the whole folder, and it is not an earlier output${stranger ? `, as it holds ${quote(basename(stranger))}` : ''}. Remove it, or choose another output.`,
    );
  }
}
