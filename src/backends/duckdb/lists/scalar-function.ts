import { ANY, DOUBLE, DuckDBScalarFunction, INTEGER, LIST, STRUCT, VARCHAR, type DuckDBType } from '@duckdb/node-api';
import bindings, { type Vector } from '@duckdb/node-bindings';
import { messageOf } from '../../../core/errors.js';
import type { ListFunction } from '../../../frame/list-function.js';
import { SPARSE_VECTOR } from '../../../frame/sparse.js';
import type { DataType } from '../../../frame/types.js';
import { FAILURE_END, FAILURE_START } from '../../sql/failure-marker.js';
import { readDoubleLists, readSparse, readTerms, readText, type Reader, type SparseRow, type Terms } from './read.js';
import { assemble, dot, norm, normalize, positiveSlots, scale } from './sparse.js';
import { charNGrams, countTerms, hashTerms, removeWords, tokenize, vectorizeTerms, wordNGrams } from './terms.js';
import { writeDoubles, writeIntLists, writeSparse, writeTermCounts, writeTerms, type Writer } from './write.js';

interface Output<T> {
  readonly type: DuckDBType;
  readonly write: Writer<T>;
}

const TERMS = { type: LIST(VARCHAR), write: writeTerms };
const TERM_COUNTS = { type: LIST(STRUCT({ term: VARCHAR, count: INTEGER })), write: writeTermCounts };
const SPARSE = { type: STRUCT({ size: INTEGER, indices: LIST(INTEGER), values: LIST(DOUBLE) }), write: writeSparse };
const SLOTS = { type: LIST(INTEGER), write: writeIntLists };
const NUMBER = { type: DOUBLE, write: writeDoubles };

interface Implementation {
  readonly type: DuckDBType;
  run(inputs: readonly Vector[], rows: number, output: Vector): void;
}

function eachRow<In, Out>(
  open: (inputs: readonly Vector[], rows: number) => Reader<In>,
  apply: (value: In | null) => Out | null,
  { type, write }: Output<Out>,
): Implementation {
  return {
    type,
    run(inputs, rows, output) {
      const read = open(inputs, rows);
      write(
        output,
        Array.from({ length: rows }, (_, row) => apply(read(row))),
      );
    },
  };
}

const ofTerms = <Out>(apply: (terms: Terms) => Out, output: Output<Out>): Implementation =>
  eachRow(
    ([input], rows) => readTerms(input!, rows),
    (terms) => apply(terms ?? []),
    output,
  );

const ofVector = <Out>(apply: (vector: SparseRow) => Out, output: Output<Out>, size?: number): Implementation =>
  eachRow(
    ([input], rows) => readSparse(input!, rows, size),
    (vector) => vector && apply(vector),
    output,
  );

function implement(fn: ListFunction, types: readonly DataType[]): Implementation {
  switch (fn.name) {
    case 'tokenize':
      return eachRow(([input], rows) => readText(input!, rows), tokenize(fn), TERMS);
    case 'removeWords':
      return ofTerms(removeWords(fn), TERMS);
    case 'wordNGrams':
      return ofTerms(wordNGrams(fn), TERMS);
    case 'charNGrams':
      return ofTerms(charNGrams(fn), TERMS);
    case 'countTerms':
      return ofTerms(countTerms, TERM_COUNTS);
    case 'hashTerms':
      return ofTerms(hashTerms(fn), SPARSE);
    case 'vectorizeTerms':
      return ofTerms(vectorizeTerms(fn), SPARSE);
    case 'scale': {
      const weights = Float64Array.from(fn.weights);
      return ofVector((vector) => scale(vector, weights), SPARSE, weights.length);
    }
    case 'dot': {
      const weights = Float64Array.from(fn.weights);
      return ofVector((vector) => dot(vector, weights), NUMBER, weights.length);
    }
    case 'normalize':
      return ofVector((vector) => normalize(vector, fn.p), SPARSE);
    case 'norm':
      return ofVector((vector) => norm(vector, fn.p), NUMBER);
    case 'positiveSlots':
      return ofVector(positiveSlots, SLOTS);
    case 'assemble':
      return eachRow(
        (inputs, rows) => {
          const readers = inputs.map((input, index) =>
            types[index] === SPARSE_VECTOR ? readSparse(input, rows, fn.sizes[index]) : readDoubleLists(input, rows),
          );
          return (row) => readers.map((read) => read(row));
        },
        (parts) => (parts!.every((part) => part !== null) ? assemble(parts!, fn.sizes) : null),
        SPARSE,
      );
  }
}

/** A DuckDB function that computes `fn` for arguments of exactly these types. */
export function scalarFunction(name: string, fn: ListFunction, types: readonly DataType[]): DuckDBScalarFunction {
  const implementation = implement(fn, types);
  const udf = new DuckDBScalarFunction();
  udf.setName(name);
  udf.setVarArgs(ANY);
  udf.setReturnType(implementation.type);
  udf.setSpecialHandling();
  // Or DuckDB would copy the call into every expression that uses its result.
  udf.setVolatile();
  bindings.scalar_function_set_function(udf.scalar_function, (info, input, output) => {
    try {
      const inputs = types.map((_, index) => bindings.data_chunk_get_vector(input, index));
      implementation.run(inputs, bindings.data_chunk_get_size(input), output);
    } catch (error) {
      bindings.scalar_function_set_error(info, `${FAILURE_START}${messageOf(error)}${FAILURE_END}`);
    }
  });
  return udf;
}
