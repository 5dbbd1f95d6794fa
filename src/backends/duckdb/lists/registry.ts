import type { ListFunction } from '../../../frame/list-function.js';
import type { DataType } from '../../../frame/types.js';
import type { Dialect } from '../../sql/dialect.js';
import type { Engine } from '../engine.js';
import { typeName } from '../syntax.js';
import type { Call, Program } from './scalar-function.js';

/** A longer list of constants is known by its identity, so that no query pays for its length. */
const MAX_COMPARED_LENGTH = 64;

/** A value that DuckDB computes and passes in. */
interface Argument {
  readonly sql: string;
  readonly type: DataType;
}

/** Calls of calls, as they are written. */
interface Tree {
  readonly fn: ListFunction;
  readonly type: DataType;
  readonly args: readonly (Tree | Argument)[];
}

/**
 * Runs list functions as DuckDB scalar functions. A vocabulary or a list of weights then never appears in SQL, and the
 * cost of a query does not grow with it. Calls of calls become one function, since passing terms through DuckDB costs
 * more than making them.
 */
export class ListFunctions {
  readonly #functions = new Map<string, { id: number; fn: ListFunction }>();
  readonly #listIds = new WeakMap<object, number>();
  #lists = 0;
  readonly #names = new Map<string, string>();
  readonly #waiting = new Map<string, Program>();

  constructor(private readonly engine: Engine) {}

  /** For compiling one query. Await `register` before running it. */
  rules(): Pick<Dialect, 'listCall' | 'fuses'> {
    const written = new Map<string, Tree>();
    // A model has a dot product for each class, and they share their vector.
    const fuses = (fn: ListFunction, sql: string): boolean =>
      fn.name !== 'dot' && fn.name !== 'partDot' && written.has(sql);
    return {
      fuses,
      listCall: ({ fn, type, args: exprs }, sqls) => {
        const args = sqls.map((sql, index) => (fuses(fn, sql) ? written.get(sql)! : { sql, type: exprs[index]!.type }));
        const sql = this.#write({ fn, type, args });
        written.set(sql, { fn, type, args });
        return sql;
      },
    };
  }

  /** Registers the functions in `sql` that are new. */
  async register(sql: string): Promise<void> {
    const names = [...this.#waiting.keys()].filter((name) => sql.includes(`${name}(`));
    if (names.length === 0) return;
    const { scalarFunction } = await import('./scalar-function.js');
    await this.engine.withConnection((connection) => {
      for (const name of names) {
        const program = this.#waiting.get(name);
        if (program) connection.registerScalarFunction(scalarFunction(name, program));
        this.#waiting.delete(name);
      }
    });
  }

  #write(root: Tree): string {
    const inputs: Argument[] = [];
    const calls: Call[] = [];
    const keys: string[] = [];
    const places = new Map<Tree, number>();
    const placeIn = <T>(list: T[], item: T, found: number): number => (found < 0 ? list.push(item) - 1 : found);
    const visit = (node: Tree | Argument): Call['args'][number] => {
      if ('sql' in node) {
        const found = inputs.findIndex(({ sql, type }) => sql === node.sql && type === node.type);
        return { input: placeIn(inputs, node, found) };
      }
      if (!places.has(node)) {
        const [{ id, fn }, args] = [this.#intern(node.fn), node.args.map(visit)];
        const key = JSON.stringify([id, args]);
        const place = placeIn(keys, key, keys.indexOf(key));
        calls[place] = { fn, args };
        places.set(node, place);
      }
      return { call: places.get(node)! };
    };
    visit(root);
    const inputTypes = inputs.map(({ type }) => type);
    const key = JSON.stringify([keys, inputTypes]);
    if (!this.#names.has(key)) {
      this.#names.set(key, `list_function${this.#names.size}`);
      this.#waiting.set(this.#names.get(key)!, { inputTypes, calls, type: root.type });
    }
    // The function reads raw memory, so the types must be exact.
    return `${this.#names.get(key)}(${inputs.map(({ sql, type }) => `CAST(${sql} AS ${typeName(type)})`).join(', ')})`;
  }

  /** The one object for all functions that are equal to `fn`. */
  #intern(fn: ListFunction): { id: number; fn: ListFunction } {
    const key = JSON.stringify(fn, (_, value: unknown) => {
      if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
      if (!Array.isArray(value) || value.length <= MAX_COMPARED_LENGTH) return value;
      if (!this.#listIds.has(value)) this.#listIds.set(value, this.#lists++);
      return this.#listIds.get(value);
    });
    if (!this.#functions.has(key)) this.#functions.set(key, { id: this.#functions.size, fn });
    return this.#functions.get(key)!;
  }
}
