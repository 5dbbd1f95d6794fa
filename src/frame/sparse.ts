import { structOf, type ColumnMetadata, type DataType, type SparsePart } from './types.js';

/** `indices` ascend, and are below `size`. A slot that is not among them holds 0. */
export const SPARSE_VECTOR: DataType = structOf([
  { name: 'size', type: 'int' },
  { name: 'indices', type: 'array<int>' },
  { name: 'values', type: 'array<double>' },
]);

/** The parts of a column or an expression, if it is a sparse vector. */
export const sparsePartsOf = (value: {
  type: DataType;
  metadata?: ColumnMetadata;
}): readonly SparsePart[] | undefined => (value.type === SPARSE_VECTOR ? value.metadata?.parts : undefined);

export const slotCount = (parts: readonly SparsePart[]): number => parts.reduce((sum, { size = 1 }) => sum + size, 0);

/** As Spark's VectorAssembler names them: a number by its column, and the slots of `tf` as `tf_0`, `tf_1`, …. */
export const slotNames = (parts: readonly SparsePart[]): string[] =>
  parts.flatMap(({ name, size }) =>
    size === undefined ? [name] : Array.from({ length: size }, (_, index) => `${name}_${index}`),
  );
