import bindings, { type Vector } from '@duckdb/node-bindings';
import { messageOf, MlrunError } from '../../../core/errors.js';
import { quote } from '../../../core/wording.js';
import { slotCount, sparsePartsOf } from '../../../frame/sparse.js';
import type { Field, Schema } from '../../../frame/types.js';
import { invalidExpression } from '../../../frame/typing.js';
import type { SparseMatrix } from '../../../ml/sparse-matrix.js';
import type { Engine } from '../engine.js';
import { checkSize, doublesOf, readSparse } from './read.js';

/** A typed array that doubles as it fills. */
class Growing<T extends Float64Array | Uint32Array> {
  length = 0;
  #items: T;

  constructor(private readonly Items: new (length: number) => T) {
    this.#items = new Items(1024);
  }

  append(items: ArrayLike<number>): void {
    if (this.length + items.length > this.#items.length) {
      const larger = new this.Items(2 * (this.length + items.length));
      larger.set(this.#items);
      this.#items = larger;
    }
    this.#items.set(items, this.length);
    this.length += items.length;
  }

  finish(): T {
    return this.#items.slice(0, this.length) as T;
  }
}

interface Collector {
  add(vector: Vector, rows: number): void;
  finish(): Float64Array | SparseMatrix;
}

function collectorFor(field: Field): Collector {
  const values = new Growing(Float64Array);
  if (field.type === 'double')
    return { add: (vector, rows) => values.append(doublesOf(vector, rows)), finish: () => values.finish() };
  const parts = sparsePartsOf(field);
  if (!parts) throw invalidExpression(`${quote(field.name)} is ${field.type}, not a double or a sparse vector.`);
  const columns = slotCount(parts);
  const [starts, indices] = [new Growing(Uint32Array), new Growing(Uint32Array)];
  starts.append([0]);
  return {
    add(vector, rows) {
      const read = readSparse(vector, rows);
      try {
        for (let row = 0; row < rows; row++) {
          const entries = read(row);
          if (!entries) throw new Error('The vector is null in some rows. Drop them first, with na.drop().');
          indices.append(checkSize(entries, columns).indices);
          values.append(entries.values);
          starts.append([values.length]);
        }
      } catch (cause) {
        throw new MlrunError('VALUE_INVALID', `Cannot read ${quote(field.name)}. ${messageOf(cause)}`, { cause });
      }
    },
    finish: () => ({
      rows: starts.length - 1,
      columns,
      starts: starts.finish(),
      indices: indices.finish(),
      values: values.finish(),
    }),
  };
}

/** Reads the doubles and sparse vectors of `query`, whose columns are `schema`, in one scan. */
export async function readColumns(
  engine: Engine,
  query: string,
  schema: Schema,
): Promise<(Float64Array | SparseMatrix)[]> {
  const collectors = schema.map(collectorFor);
  for await (const { chunk, rowCount } of engine.stream(query))
    collectors.forEach((collector, index) => collector.add(bindings.data_chunk_get_vector(chunk, index), rowCount));
  return collectors.map((collector) => collector.finish());
}
