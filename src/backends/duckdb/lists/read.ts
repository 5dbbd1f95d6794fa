// Reads DuckDB's vectors from its own memory. The bindings' value objects cost about ten times as much for each term.
import bindings, { type Vector } from '@duckdb/node-bindings';

export type Terms = readonly (string | null)[];

/** The slots of a sparse vector that are stored, in ascending order. */
export interface Entries {
  readonly indices: ArrayLike<number>;
  readonly values: ArrayLike<number>;
}

export interface SparseRow extends Entries {
  readonly size: number;
}

/** Gives the value in a row. It is valid only while the chunk is. */
export type Reader<T> = (row: number) => T | null;

/** A string is its length and then either its bytes, or its first four and a pointer. A list is an offset and a length. */
export const ENTRY_BYTES = 16;
export const INLINE_BYTES = 12;

const NO_BYTES = new Uint8Array(0);

const bytesOf = (vector: Vector, length: number): Uint8Array =>
  length === 0 ? NO_BYTES : bindings.vector_get_data(vector, length);

function intsOf(vector: Vector, count: number): Int32Array {
  const { buffer, byteOffset } = bytesOf(vector, count * Int32Array.BYTES_PER_ELEMENT);
  return new Int32Array(buffer, byteOffset, count);
}

function validityOf(vector: Vector, count: number): ((row: number) => boolean) | undefined {
  const bits =
    count === 0 ? null : (bindings.vector_get_validity(vector, Math.ceil(count / 64) * 8) as Uint8Array | null);
  return bits ? (row) => (bits[row >> 3]! & (1 << (row & 7))) !== 0 : undefined;
}

export function orNull<T>(vector: Vector, count: number, read: Reader<T>): Reader<T> {
  const isValid = validityOf(vector, count);
  return isValid ? (row) => (isValid(row) ? read(row) : null) : read;
}

/** A null becomes NaN. */
export function doublesOf(vector: Vector, count: number): Float64Array {
  const { buffer, byteOffset } = bytesOf(vector, count * Float64Array.BYTES_PER_ELEMENT);
  const values = new Float64Array(buffer, byteOffset, count);
  const isValid = validityOf(vector, count);
  return isValid ? values.map((value, row) => (isValid(row) ? value : NaN)) : values;
}

const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

export function readText(vector: Vector, count: number): Reader<string> {
  const bytes = bytesOf(vector, count * ENTRY_BYTES);
  const words = new Uint32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
  return orNull(vector, count, (row) => {
    const length = words[4 * row]!;
    const start = row * ENTRY_BYTES + 4;
    if (length > INLINE_BYTES) {
      return decoder.decode(
        bindings.get_data_from_pointer(bytes.buffer as ArrayBuffer, bytes.byteOffset + start + 4, length),
      );
    }
    let text = '';
    for (let at = start; at < start + length; at++) {
      if (bytes[at]! > 0x7f) return decoder.decode(bytes.subarray(start, start + length));
      text += String.fromCharCode(bytes[at]!);
    }
    return text;
  });
}

/** `slicer` is given the items of all rows, and says how to take a range of them. */
export function readLists<T>(
  vector: Vector,
  rows: number,
  slicer: (items: Vector, count: number) => (start: number, end: number) => T,
): Reader<T> {
  const entries = intsOf(vector, 4 * rows);
  const slice = slicer(bindings.list_vector_get_child(vector), bindings.list_vector_get_size(vector));
  return orNull(vector, rows, (row) => slice(entries[4 * row]!, entries[4 * row]! + entries[4 * row + 2]!));
}

export const readTerms = (vector: Vector, rows: number): Reader<Terms> =>
  readLists(vector, rows, (items, count) => {
    const read = readText(items, count);
    return (start, end) => {
      const terms: (string | null)[] = [];
      for (let item = start; item < end; item++) terms.push(read(item));
      return terms;
    };
  });

export const readDoubleLists = (vector: Vector, rows: number): Reader<Float64Array> =>
  readLists(vector, rows, (items, count) => {
    const values = doublesOf(items, count);
    return (start, end) => values.subarray(start, end);
  });

/** `size` is what the column's metadata says. */
export function checkSize(vector: SparseRow, size: number): SparseRow {
  if (vector.size === size) return vector;
  throw new Error(
    `A sparse vector has ${vector.size} slots, where ${size} are expected. Build them all with one fitted stage.`,
  );
}

const MALFORMED_VECTOR =
  'A sparse vector must have one value for each index, and indices that ascend from 0 and stay below its size.';

/** A file can hold anything, so each vector is checked. */
export function readSparse(vector: Vector, rows: number): Reader<SparseRow> {
  const field = (index: number): Vector => bindings.struct_vector_get_child(vector, index);
  const sizes = intsOf(field(0), rows);
  const indicesIn = readLists(field(1), rows, (items, count) => {
    const indices = intsOf(items, count);
    return (start, end) => indices.subarray(start, end);
  });
  const valuesIn = readDoubleLists(field(2), rows);
  return orNull(vector, rows, (row) => {
    const [indices, values] = [indicesIn(row), valuesIn(row)];
    if (!indices || indices.length !== values?.length) throw new Error(MALFORMED_VECTOR);
    let last = -1;
    for (let at = 0; at < indices.length; last = indices[at++]!)
      if (indices[at]! <= last) throw new Error(MALFORMED_VECTOR);
    if (last >= sizes[row]!) throw new Error(MALFORMED_VECTOR);
    return { size: sizes[row]!, indices, values };
  });
}
