import { formatCount, quote } from '../core/wording.js';
import { col, type Column } from '../frame/column.js';
import type { DataFrame } from '../frame/data-frame.js';
import { slotCount, sparsePartsOf } from '../frame/sparse.js';
import type { SparsePart } from '../frame/types.js';
import { invalidExpression } from '../frame/typing.js';
import { inputField } from './stage-columns.js';

export interface SparseInput {
  readonly vector: Column;
  readonly parts: readonly SparsePart[];
}

/** Undefined when the column is anything but a sparse vector. */
export function sparseInput(frame: DataFrame, name: string): SparseInput | undefined {
  const parts = sparsePartsOf(inputField(frame, name));
  return parts && { vector: col(name), parts };
}

const describe = (part: SparsePart | undefined): string =>
  !part ? 'nothing' : `${quote(part.name)}${part.size === undefined ? '' : ` (${formatCount(part.size)} slots)`}`;

/** A sparse vector that must have the parts that a model was fitted on. */
export function fittedSparseInput(frame: DataFrame, name: string, fitted: readonly SparsePart[]): SparseInput {
  const input = sparseInput(frame, name);
  if (!input) {
    throw invalidExpression(
      `The column ${quote(name)} is ${inputField(frame, name).type}, where the model was fitted on a sparse vector. Build it as in training.`,
    );
  }
  const given = input.parts;
  const differing = Array.from({ length: Math.max(given.length, fitted.length) }).findIndex(
    (_, i) => given[i]?.name.toLowerCase() !== fitted[i]?.name.toLowerCase() || given[i]?.size !== fitted[i]?.size,
  );
  if (differing < 0) return input;
  throw invalidExpression(
    `The vector ${quote(name)} has ${describe(given[differing])} in slot ${slotCount(given.slice(0, differing))}, where the model was fitted on ${describe(fitted[differing])}. Assemble it as in training.`,
  );
}
