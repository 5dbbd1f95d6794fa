import type { FieldPath, FileSource, FileTarget, ParquetFooter, ParquetPart } from '../../frame/files.js';
import type { Plan } from '../../frame/plan.js';
import type { Relation, RemotePlan } from './connect/messages.js';
import { linesUnlike, scanText, type TextTable } from './file-csv.js';
import { readFooters } from './file-footers.js';
import { scanJson } from './file-json.js';
import {
  fileRelation,
  listFiles,
  listPaths,
  readHead,
  readLines,
  tableRelation,
  type RemoteFile,
} from './file-listing.js';
import { partOfView, scalarReader, scanParquet, scanParquetRecords, scanParts } from './file-parquet.js';
import { emptying, writeFolder, writeTable } from './file-write.js';
import { intervalsIn, nearestScalar } from './foreign-types.js';
import type { Queries } from './queries.js';

/** Parquet as other engines read and write it. */
export const STORAGE_SETTINGS = {
  'spark.sql.parquet.outputTimestampType': 'TIMESTAMP_MICROS',
  'spark.sql.parquet.datetimeRebaseModeInRead': 'CORRECTED',
  'spark.sql.parquet.datetimeRebaseModeInWrite': 'CORRECTED',
  'spark.sql.parquet.int96RebaseModeInRead': 'CORRECTED',
  'spark.sql.files.ignoreCorruptFiles': 'false',
  'spark.sql.files.ignoreMissingFiles': 'false',
};

/** The files and tables that the server sees. The client opens none of them. */
export class Storage {
  readonly #unwanted = new Set<string>();
  #temporaryFolders = 0;

  constructor(
    private readonly queries: Queries,
    /** Where managed datasets and working files go. */
    readonly root: string,
  ) {}

  /** A new folder, which lasts as long as the session. */
  temporaryFolder(): string {
    const parent = `${this.root}/tmp/${this.queries.client.sessionId}`;
    this.#unwanted.add(parent);
    return `${parent}/${this.#temporaryFolders++}`;
  }

  /** Has the folder emptied when the session ends, unless the function that this gives is called first. */
  provisionally(folder: string): () => void {
    this.#unwanted.add(folder);
    return () => this.#unwanted.delete(folder);
  }

  get cleanUp(): RemotePlan[] {
    return [...this.#unwanted].map(emptying);
  }

  files = (path: string, asPattern = false): Promise<RemoteFile[] | undefined> =>
    listFiles(this.queries, path, asPattern);
  paths = (path: string, asPattern = false): Promise<string[] | undefined> => listPaths(this.queries, path, asPattern);
  lines = (paths: readonly string[]): Promise<string[][]> => readLines(this.queries, paths);
  footers = (paths: readonly string[]): Promise<ParquetFooter[]> => readFooters(this.queries, paths);
  head = (path: string): Promise<Buffer> => readHead(this.queries, path);
  scanText = (table: TextTable): ReturnType<typeof scanText> => scanText(this.queries, table);
  linesUnlike = (table: TextTable, regexes: readonly (string | undefined)[]): Promise<string[]> =>
    linesUnlike(this.queries, table, regexes);
  filesOfTable = (name: string): Promise<string[]> => this.queries.client.filesOf(tableRelation(name));

  async scan(source: FileSource): Promise<Plan> {
    if (source.format === 'parquet') return scanParquet(this.queries, source);
    if (source.format === 'parquet-records') return scanParquetRecords(this.queries, source.paths);
    if (source.format === 'json') return scanJson(this.queries, source);
    const { paths, delimiter, fileColumns } = source;
    const header = (await this.head(paths[0]!)).toString().split('\n', 1)[0];
    const names = source.columns.map(({ name }) => name);
    return (await this.scanText({ paths, delimiter, fileColumns, names, header, trim: false })).plan;
  }

  /** With its columns converted to our types. */
  async scanRelation(relation: Relation): Promise<Plan> {
    const { queries } = this;
    return scanParts(queries, [await partOfView(queries, await queries.view(relation), nearestScalar)]);
  }

  /** `choose` gives those of its day-time intervals that are to be read as seconds. */
  async scanTable(name: string, choose: (intervals: FieldPath[]) => ParquetPart['durations']): Promise<Plan> {
    const { queries } = this;
    const durations = choose(intervalsIn(await queries.client.fieldsOf(tableRelation(name))));
    const view = await queries.view(tableRelation(name));
    return scanParts(queries, [await partOfView(queries, view, scalarReader(durations))]);
  }

  /** Gives the number of rows. Parquet is counted from the footers that were written, and text is computed again. */
  async write(plan: Plan, target: FileTarget): Promise<number> {
    const { queries } = this;
    const query = await queries.select(plan);
    await writeFolder(queries, query, plan.schema, target);
    const from =
      target.format === 'parquet' ? await queries.view(fileRelation('parquet', [target.path])) : `(${query})`;
    return (await queries.numbers(['count(*)'], from))[0]!;
  }

  async writeTable(plan: Plan, name: string): Promise<void> {
    await writeTable(this.queries, await this.queries.select(plan), plan.schema, name);
  }
}
