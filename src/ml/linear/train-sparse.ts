import { leastSquaresPenalties, unscaleLeastSquares } from './least-squares.js';
import { outputCount, solveLogistic, suitsNewton } from './logistic.js';
import { HISTORY_LENGTH, minimiseByQuasiNewton } from './quasi-newton.js';
import { scaleFeatures, scaleOf } from './scaling.js';
import { ScaledMatrix, SparseLoss } from './sparse-loss.js';
import { denseSource, sortedRows, summariseSparse, withoutEmptyColumns, type SparseRows } from './sparse-rows.js';
import type { LinearFit, LinearSpec } from './spec.js';
import { finiteDeviations, requireMemory, trainLinear, type LinearOptions } from './train.js';
import { Yielder } from './yielder.js';

/** An index and a value, in the rows as read, as sorted and as scaled, and one more index without the empty columns. */
const BYTES_PER_ENTRY = 3 * 12 + 4;

async function fitByQuasiNewton(rows: SparseRows, spec: LinearSpec, options: LinearOptions): Promise<LinearFit> {
  const { columns, values } = rows.features;
  const cells = ((2 * HISTORY_LENGTH + 10) * (columns + 1) + rows.label.length) * outputCount(spec);
  const size = { rows: rows.label.length, featureCount: columns };
  requireMemory(8 * cells + BYTES_PER_ENTRY * values.length, size, spec, options.memoryLimit);
  const yielder = new Yielder(options.signal);
  const summary = summariseSparse(rows);
  const deviations = finiteDeviations(summary, spec);
  const means = summary.features.map(({ mean }) => mean);
  const features = scaleFeatures(summary, spec);
  const weights = rows.weights.map((weight) => weight / summary.label.weight);

  if (spec.family !== 'gaussian') {
    const matrix = new ScaledMatrix(rows.features, features, spec.fitIntercept);
    const targets = { label: rows.label, weights };
    const fit = await solveLogistic(
      { features, featureCount: columns, targets: [targets], minimise: minimiseByQuasiNewton },
      (l1, l2) => new SparseLoss('log', matrix, targets, l1, l2, yielder),
      spec,
    );
    return { ...fit, means, deviations };
  }
  const scale = scaleOf(summary.label, spec.fitIntercept);
  const label = rows.label.map((value) => (value - scale.centre) / scale.scale);
  const { l1, l2 } = leastSquaresPenalties(features, summary, scale);
  const loss = new SparseLoss(
    'squared',
    new ScaledMatrix(rows.features, features, false),
    { label, weights },
    l1,
    l2,
    yielder,
  );
  const solution = await minimiseByQuasiNewton(loss, new Float64Array(features.length), spec);
  return { ...unscaleLeastSquares(solution, features, columns, scale), means, deviations };
}

/**
 * Minimises what `trainLinear` does, for sparse rows whose values are all finite. The model is the same to the last
 * digit for any row order. With few columns in use it takes the dense solvers, which need fewer iterations.
 */
export async function trainSparseLinear(
  given: SparseRows,
  spec: LinearSpec,
  options: LinearOptions,
): Promise<LinearFit> {
  options.signal?.throwIfAborted();
  const sorted = sortedRows(given);
  const { features, slots } = withoutEmptyColumns(sorted.features);
  const rows = { ...sorted, features };
  const narrow = { ...spec, featureNames: slots.map((slot) => spec.featureNames[slot]!) };
  const fit = suitsNewton(features.rows, (features.columns + 1) * outputCount(spec))
    ? await trainLinear(denseSource(rows), narrow, options)
    : await fitByQuasiNewton(rows, narrow, options);
  const widen = (values: readonly number[]): number[] => {
    const all = new Array<number>(given.features.columns).fill(0);
    slots.forEach((slot, j) => (all[slot] = values[j]!));
    return all;
  };
  return {
    ...fit,
    coefficients: fit.coefficients.map(widen),
    means: widen(fit.means),
    deviations: widen(fit.deviations),
  };
}
