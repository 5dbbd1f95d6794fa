// The linear model's view of a table: numbers as piecewise-linear curves, groups one-hot, and text as TF-IDF.
import { locate, type Term } from '../additive.js';
import type { SparseMatrix } from '../sparse-matrix.js';
import { groupCount, type Grouping } from './groupings.js';
import { outputCount, rounded, type Table } from './table.js';

const SEGMENTS = 8;
const KNOT_SAMPLE = 20_000;
/** A trace of a penalty keeps the intercept finite for a class that no row has. */
const INTERCEPT_PENALTY = 1e-3;
/** A grouping that would need more weights than this, over all outputs, is left to the trees. */
const MAX_WEIGHTS = 1_000_000;

/** A larger scale is a lighter penalty. A text has unit length over its many terms, so it needs the most. */
const SCALES = { knot: 0.7, pair: 0.7, text: 4 };

/** Kinds of column, each with a penalty of its own. */
export const COLUMN_KINDS = ['dense', 'sparse', 'pair'] as const;
export type ColumnKind = (typeof COLUMN_KINDS)[number];

type Emit = (column: number, value: number) => void;

/** The columns that one feature, grouping or text takes up. */
interface Block {
  readonly kind: ColumnKind;
  readonly width: number;
  entries(row: number, emit: Emit): void;
}

interface TermBlock extends Block {
  /** `weights[output][column]`. */
  term(weights: readonly Float64Array[]): Term;
}

function knotsOf(values: Float64Array): number[] {
  const sorted = values.subarray(0, KNOT_SAMPLE).filter(Number.isFinite).sort();
  if (sorted.length === 0) return [];
  const quantile = (share: number): number => sorted[Math.round(share * (sorted.length - 1))]!;
  // The ends stop short of far outliers, which would otherwise flatten the slope for all other rows.
  const reach = 2 * (quantile(0.99) - quantile(0.01)) || Infinity;
  const inner = Array.from({ length: SEGMENTS - 1 }, (_, index) => quantile((index + 1) / SEGMENTS));
  const ends = [Math.max(quantile(0), quantile(0.01) - reach), Math.min(quantile(1), quantile(0.99) + reach)];
  return [...new Set([ends[0]!, ...inner, ends[1]!])];
}

/** A slope, a bump at each knot, and a column for a missing value. */
function curveBlock(values: Float64Array, feature: number): TermBlock | undefined {
  const knots = knotsOf(values);
  const [low, span] = [knots[0]!, knots.at(-1)! - knots[0]!];
  if (knots.length < 2 || !Number.isFinite(span)) return undefined;
  const unit = (x: number): number => Math.min(1, Math.max(0, (x - low) / span));
  const sample = values.subarray(0, KNOT_SAMPLE).filter((x) => !Number.isNaN(x));
  const centre = sample.reduce((sum, x) => sum + unit(x), 0) / sample.length;
  const spread = Math.sqrt(sample.reduce((sum, x) => sum + (unit(x) - centre) ** 2, 0) / sample.length);
  // The floor keeps a rare 0/1 feature from escaping its penalty.
  const slope = (x: number): number => (unit(x) - centre) / Math.max(spread, 0.1);
  const bumps = knots.length > 2 ? knots.length : 0;
  return {
    kind: 'dense',
    width: 2 + bumps,
    entries(row, emit) {
      const x = values[row]!;
      if (Number.isNaN(x)) return emit(1, 1);
      emit(0, slope(x));
      if (bumps === 0) return;
      const [knot, share] = locate(knots, x);
      if (share < 1) emit(2 + knot, SCALES.knot * (1 - share));
      if (share > 0) emit(3 + knot, SCALES.knot * share);
    },
    term: (weights) => ({
      kind: 'curve',
      features: [feature],
      knots,
      values: weights.map((w) => knots.map((x, knot) => w[0]! * slope(x) + SCALES.knot * (w[2 + knot] ?? 0))),
      fallback: weights.map((w) => w[1]!),
      output: 0,
    }),
  };
}

function groupBlock(grouping: Grouping, rows: number): TermBlock {
  const { ids, keys, features } = grouping;
  const counts = new Uint32Array(groupCount(grouping));
  for (let row = 0; row < rows; row++) if (ids[row]! >= 0) counts[ids[row]!]!++;
  const isPair = features.length > 1;
  const kept = [...counts.keys()].filter((id) => counts[id]! >= (isPair ? 2 : 1));
  const columnOf = new Int32Array(counts.length).fill(-1);
  kept.forEach((id, column) => (columnOf[id] = column));
  const scale = isPair ? SCALES.pair : 1;
  return {
    kind: isPair ? 'pair' : grouping.isLarge ? 'sparse' : 'dense',
    width: kept.length,
    entries(row, emit) {
      const column = ids[row]! < 0 ? -1 : columnOf[ids[row]!]!;
      if (column >= 0) emit(column, scale);
    },
    term: (weights) => ({
      kind: 'table',
      features,
      keys: keys.map((values) => kept.map((id) => values[id]!)),
      values: weights.map((w) => Array.from(w, (value) => rounded(scale * value))),
      fallback: weights.map(() => 0),
      output: 0,
    }),
  };
}

const textBlock = ({ columns, starts, indices, values }: SparseMatrix): Block => ({
  kind: 'sparse',
  width: columns,
  entries(row, emit) {
    for (let entry = starts[row]!; entry < starts[row + 1]!; entry++)
      emit(indices[entry]!, SCALES.text * values[entry]!);
  },
});

/** What a solution of the design matrix stands for. */
export interface Coefficients {
  readonly intercept: readonly number[];
  readonly terms: readonly Term[];
  /** For each text and output, a weight for each of its terms. */
  readonly texts: readonly (readonly (readonly number[])[])[];
}

export interface Design {
  /** Of the first rows of the table. Column 0 is the intercept. */
  readonly matrix: SparseMatrix;
  /** The kinds that it has. */
  readonly kinds: readonly ColumnKind[];
  /** The penalty of each column. */
  penalties(byKind: Readonly<Record<ColumnKind, number>>): Float64Array;
  coefficients(weights: Float64Array): Coefficients;
  /** For each text and output, its weights alone. */
  textWeights(weights: Float64Array): Float64Array[][];
}

/** Takes as many rows as fit in `maxEntries`. */
export function designMatrix(table: Table, groupings: readonly Grouping[], maxEntries: number): Design {
  const curves = table.features.flatMap(({ values, categories }, feature) =>
    categories > 0 ? [] : (curveBlock(values, feature) ?? []),
  );
  const textEntries = table.texts.reduce((sum, { indices }) => sum + indices.length, 0);
  const denseEntries = 1 + 3 * curves.length + groupings.length;
  const rows = Math.min(table.rows, Math.ceil(maxEntries / (denseEntries + textEntries / table.rows)));
  // The curve of a number with two values says all that its groups would.
  const grouped = groupings
    .filter((grouping) => groupCount(grouping) > 2 || table.features[grouping.features[0]!]!.categories > 0)
    .filter((grouping) => Math.min(rows, groupCount(grouping)) * outputCount(table.classCount) <= MAX_WEIGHTS);
  const termBlocks = [...curves, ...grouped.map((grouping) => groupBlock(grouping, rows))];
  const blocks = [...termBlocks, ...table.texts.map(textBlock)];
  let columns = 1;
  const offsets = blocks.map(({ width }) => (columns += width) - width);

  const room = rows * denseEntries + table.texts.reduce((sum, { starts }) => sum + starts[rows]!, 0);
  const [starts, indices, values] = [new Uint32Array(rows + 1), new Uint32Array(room), new Float64Array(room)];
  let [size, offset] = [0, 0];
  const emit: Emit = (column, value) => {
    indices[size] = offset + column;
    values[size++] = value;
  };
  for (let row = 0; row < rows; row++) {
    offset = 0;
    emit(0, 1);
    for (let index = 0; index < blocks.length; index++) {
      offset = offsets[index]!;
      blocks[index]!.entries(row, emit);
    }
    starts[row + 1] = size;
  }

  const weightsOf = (weights: Float64Array, block: number, scale = 1): Float64Array[] => {
    const outputs = weights.length / columns;
    return Array.from({ length: outputs }, (_, output) =>
      new Float64Array(blocks[block]!.width).map(
        (_, column) => scale * weights[(offsets[block]! + column) * outputs + output]!,
      ),
    );
  };
  const textWeights = (weights: Float64Array): Float64Array[][] =>
    table.texts.map((_, text) => weightsOf(weights, termBlocks.length + text, SCALES.text));
  return {
    matrix: { rows, columns, starts, indices, values },
    kinds: COLUMN_KINDS.filter((kind) => blocks.some((block) => block.kind === kind)),
    penalties(byKind) {
      const penalties = new Float64Array(columns).fill(INTERCEPT_PENALTY);
      blocks.forEach(({ kind, width }, index) => penalties.fill(byKind[kind], offsets[index], offsets[index]! + width));
      return penalties;
    },
    textWeights,
    coefficients: (weights) => ({
      intercept: [...weights.subarray(0, weights.length / columns)],
      terms: termBlocks.map((block, index) => block.term(weightsOf(weights, index))),
      texts: textWeights(weights).map((byOutput) => byOutput.map((w) => Array.from(w, rounded))),
    }),
  };
}
