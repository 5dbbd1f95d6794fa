import { totalmem } from 'node:os';
import { MlrunError } from '../../core/errors.js';
import { formatCount, plural, quote } from '../../core/wording.js';
import type { TrainingSource } from '../training.js';
import { fitLeastSquares } from './least-squares.js';
import { fitLogistic, outputCount, suitsNewton } from './logistic.js';
import { summarise, type Summary } from './moments.js';
import { Yielder } from './yielder.js';
import { HISTORY_LENGTH } from './quasi-newton.js';
import type { LinearFit, LinearSpec } from './spec.js';

export interface LinearOptions {
  /** In bytes. */
  readonly memoryLimit?: number;
  readonly signal?: AbortSignal;
}

/** A matrix, the part of it that is being solved, and that part's factor. */
const matrixCells = (size: number): number => 2.5 * size ** 2;

function checkMemory(source: TrainingSource, spec: LinearSpec, limit?: number): void {
  const { rows, featureCount } = source;
  const unknowns = (featureCount + 1) * outputCount(spec);
  const solverCells = suitsNewton(rows, unknowns) ? matrixCells(unknowns) : (2 * HISTORY_LENGTH + 10) * unknowns;
  const streamed = spec.family === 'gaussian';
  const bytes = 8 * (streamed ? matrixCells(featureCount) : rows * (featureCount + 3) + solverCells);
  requireMemory(bytes, source, spec, limit, streamed);
}

/** `streamed`: fewer rows would need no less. */
export function requireMemory(
  bytes: number,
  { rows, featureCount }: Pick<TrainingSource, 'rows' | 'featureCount'>,
  spec: LinearSpec,
  limit = Infinity,
  streamed = false,
): void {
  const available = Math.min(limit, totalmem(), process.constrainedMemory() || Infinity);
  if (bytes <= available) return;
  const megabytes = (count: number): string => `${formatCount(Math.ceil(count / 2 ** 20))} MB`;
  throw new MlrunError(
    'LIMIT_EXCEEDED',
    `${spec.stage}: fitting ${plural(rows, 'row')} of ${plural(featureCount, 'feature')} needs about ${megabytes(bytes)} ` +
      `of memory, but the limit is ${megabytes(available)}. Use fewer features${streamed ? '' : ' or a sample of the rows'}` +
      `${available === limit ? ', or raise --memory-limit' : ''}.`,
  );
}

/** Fits a linear or logistic model to rows whose features are all finite. */
export async function trainLinear(
  source: TrainingSource,
  spec: LinearSpec,
  options: LinearOptions,
): Promise<LinearFit> {
  options.signal?.throwIfAborted();
  checkMemory(source, spec, options.memoryLimit);
  const yielder = new Yielder(options.signal);
  const summary = await summarise(source, yielder);
  const deviations = finiteDeviations(summary, spec);
  const fit = spec.family === 'gaussian' ? fitLeastSquares : fitLogistic;
  return {
    ...(await fit(source, summary, spec, yielder)),
    means: summary.features.map(({ mean }) => mean),
    deviations,
  };
}

/** The features' deviations, unless one of them or the label's has overflowed. */
export function finiteDeviations(summary: Summary, spec: LinearSpec): number[] {
  const deviations = summary.features.map(({ deviation }) => deviation);
  const overflowing = [...deviations, summary.label.deviation].findIndex((deviation) => !Number.isFinite(deviation));
  if (overflowing >= 0) {
    const name = spec.featureNames[overflowing];
    throw new MlrunError(
      'VALUE_INVALID',
      `${spec.stage}: ${name === undefined ? 'the label' : `the feature ${quote(name)}`} has values too large to square. Scale it down, or take its logarithm.`,
    );
  }
  return deviations;
}
