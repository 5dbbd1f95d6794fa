import { DOUBLE, DuckDBScalarFunction, INTEGER, VARCHAR, type DuckDBConnection } from '@duckdb/node-api';
import type { Scalar } from '../../frame/values.js';
import { duckdbDialect } from './dialect.js';

/** Up to this many keys cost less in the SQL than a call into JavaScript does. */
const MAX_SQL_KEYS = 500;

const RESULT_TYPES = { double: DOUBLE, string: VARCHAR };

interface Table {
  readonly id: number;
  readonly keys: readonly string[];
  readonly entries: ReadonlyMap<string, Scalar>;
}

/**
 * Large lookups for queries over a few rows. DuckDB takes longer to read 100,000 keys in a query than to run it, and
 * copies the results each time a prepared one runs. So they stay in a Map, and the query names it by a number.
 */
export class LookupTables {
  /** A table lives as long as its results do, which every plan that uses it holds. */
  readonly #byResults = new WeakMap<readonly Scalar[], Table[]>();
  readonly #byId = new Map<number, WeakRef<Table>>();
  readonly #freed = new FinalizationRegistry<number>((id) => this.#byId.delete(id));
  #count = 0;

  readonly dialect: typeof duckdbDialect = {
    ...duckdbDialect,
    lookup: (value, keys, results, type) =>
      keys.length > MAX_SQL_KEYS && type in RESULT_TYPES
        ? `lookup_${type}(${this.#tableOf(keys, results).id}, ${value})`
        : duckdbDialect.lookup(value, keys, results, type),
  };

  /** Adds the SQL functions that `dialect` calls, for the whole database. */
  register(connection: DuckDBConnection): void {
    for (const [type, returnType] of Object.entries(RESULT_TYPES)) {
      const udf = DuckDBScalarFunction.create({
        name: `lookup_${type}`,
        parameterTypes: [INTEGER, VARCHAR],
        returnType,
        mainFunction: (info, input, output) => {
          const [ids, keys] = [input.getColumnVector(0), input.getColumnVector(1)];
          const table = this.#byId.get(ids.getItem(0) as number)?.deref();
          if (!table) return info.setError('A lookup table was freed before its query ran');
          for (let row = 0; row < input.rowCount; row++)
            output.setItem(row, table.entries.get(keys.getItem(row) as string) ?? null);
          output.flush();
        },
      });
      connection.registerScalarFunction(udf);
    }
  }

  #tableOf(keys: readonly string[], results: readonly Scalar[]): Table {
    const tables = this.#byResults.get(results) ?? [];
    const known = tables.find((table) => table.keys === keys);
    if (known) return known;
    const table = { id: this.#count++, keys, entries: new Map(keys.map((key, index) => [key, results[index]!])) };
    this.#byResults.set(results, [...tables, table]);
    this.#byId.set(table.id, new WeakRef(table));
    this.#freed.register(table, table.id);
    return table;
  }
}
