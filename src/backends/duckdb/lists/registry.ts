import type { ListFunction } from '../../../frame/list-function.js';
import type { DataType } from '../../../frame/types.js';
import type { Dialect } from '../../sql/dialect.js';
import type { Engine } from '../engine.js';
import { typeName } from '../syntax.js';

/** A longer list of constants is known by its identity, so that no query pays for its length. */
const MAX_COMPARED_LENGTH = 64;

/**
 * Runs list functions as DuckDB scalar functions. A vocabulary or a list of weights then never appears in SQL, and
 * the cost of a query does not grow with it.
 */
export class ListFunctions {
  readonly #names = new Map<string, string>();
  readonly #listIds = new WeakMap<object, number>();
  #lists = 0;
  readonly #waiting = new Map<string, { fn: ListFunction; types: DataType[] }>();

  constructor(private readonly engine: Engine) {}

  /** Await `register` before running the SQL. */
  readonly call: Dialect['listCall'] = ({ fn, args: exprs }, args) => {
    const types = exprs.map(({ type }) => type);
    const key = JSON.stringify([fn, types], (_, value: unknown) => this.#identify(value));
    if (!this.#names.has(key)) {
      this.#names.set(key, `list_function${this.#names.size}`);
      this.#waiting.set(this.#names.get(key)!, { fn, types });
    }
    // The function reads raw memory, so the types must be exact.
    return `${this.#names.get(key)}(${args.map((sql, index) => `CAST(${sql} AS ${typeName(types[index]!)})`).join(', ')})`;
  };

  /** Registers the functions in `sql` that are new. */
  async register(sql: string): Promise<void> {
    const names = [...this.#waiting.keys()].filter((name) => sql.includes(`${name}(`));
    if (names.length === 0) return;
    const { scalarFunction } = await import('./scalar-function.js');
    await this.engine.withConnection((connection) => {
      for (const name of names) {
        const call = this.#waiting.get(name);
        if (call) connection.registerScalarFunction(scalarFunction(name, call.fn, call.types));
        this.#waiting.delete(name);
      }
    });
  }

  #identify(value: unknown): unknown {
    if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
    if (!Array.isArray(value) || value.length <= MAX_COMPARED_LENGTH) return value;
    if (!this.#listIds.has(value)) this.#listIds.set(value, this.#lists++);
    return this.#listIds.get(value);
  }
}
