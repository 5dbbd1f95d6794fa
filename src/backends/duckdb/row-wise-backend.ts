import type { DuckDBConnection, DuckDBPreparedStatement } from '@duckdb/node-api';
import { MlrunError } from '../../core/errors.js';
import { inputsOf, type Plan } from '../../frame/plan.js';
import type { PreparingBackend, RowQuery } from '../../frame/row-queries.js';
import type { Schema } from '../../frame/types.js';
import type { Value } from '../../frame/values.js';
import { cellsOf, rowsJson, rowsQuery } from './cells.js';
import { Engine, type EngineOptions } from './engine.js';
import { Queries } from './queries.js';

const ROWS_PER_RUN = 8192;
const MAX_STATEMENTS = 64;

const sourceOf = (plan: Plan): Plan => (inputsOf(plan)[0] ? sourceOf(inputsOf(plan)[0]!) : plan);

const unsupported = (): Promise<never> =>
  Promise.reject(new MlrunError('UNSUPPORTED', 'A loaded model only transforms the rows that it is given.'));

/**
 * For running one row-wise plan on new rows again and again. The rows are a parameter of a prepared statement,
 * since planning a small query costs several times as much as running it.
 */
export class RowWiseBackend implements PreparingBackend {
  readonly name = 'duckdb';
  readonly scan = unsupported;
  readonly sql = unsupported;
  readonly mapBatches = unsupported;
  readonly write = unsupported;
  readonly uncache = unsupported;
  readonly #queries: Queries;
  readonly #rows = new WeakMap<Plan, readonly Value[][]>();
  readonly #statements = new Map<DuckDBConnection, Map<string, DuckDBPreparedStatement>>();

  private constructor(private readonly engine: Engine) {
    this.#queries = new Queries(engine);
  }

  static async open(options: EngineOptions): Promise<RowWiseBackend> {
    return new RowWiseBackend(await Engine.open(options));
  }

  fromRows(rows: readonly Value[][], schema: Schema): Promise<Plan> {
    const plan: Plan = { kind: 'scan', schema, relation: `(${rowsQuery('$1::VARCHAR', schema)})` };
    this.#rows.set(plan, rows);
    return Promise.resolve(plan);
  }

  async collect(plan: Plan): Promise<Value[][]> {
    return (await this.prepare(plan))(this.#rows.get(sourceOf(plan)) ?? (await unsupported()));
  }

  async prepare(plan: Plan): Promise<RowQuery> {
    const query = await this.#queries.selectFew(plan);
    return (rows) =>
      this.engine.withConnection(async (connection) => {
        const statement = await this.#prepared(connection, query);
        const blocks: Value[][][] = [];
        for (let start = 0; start < rows.length; start += ROWS_PER_RUN) {
          statement.bindVarchar(1, rowsJson(rows.slice(start, start + ROWS_PER_RUN)));
          const result = await statement.run();
          for (let chunk = 0; chunk < result.chunkCount; chunk++)
            blocks.push(cellsOf(result.getChunk(chunk), plan.schema));
        }
        return blocks.flat();
      });
  }

  async close(): Promise<void> {
    await this.engine.close();
    for (const statements of this.#statements.values())
      for (const statement of statements.values()) statement.destroySync();
    this.#statements.clear();
  }

  /** A plan has a few forms, since the types of its input follow the values. */
  async #prepared(connection: DuckDBConnection, query: string): Promise<DuckDBPreparedStatement> {
    const statements = this.#statements.get(connection) ?? new Map<string, DuckDBPreparedStatement>();
    this.#statements.set(connection, statements);
    if (!statements.has(query)) statements.set(query, await connection.prepare(query));
    if (statements.size > MAX_STATEMENTS) {
      const [oldest, statement] = statements.entries().next().value!;
      statements.delete(oldest);
      statement.destroySync();
    }
    return statements.get(query)!;
  }
}
