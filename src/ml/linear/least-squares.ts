import type { TrainingSource } from '../training.js';
import { dot, mirror, multiplyInto, zeroMatrix } from './algebra.js';
import type { Summary } from './moments.js';
import type { Yielder } from './yielder.js';
import { minimiseQuadratic, type Solution } from './quadratic.js';
import { scaledBlocks, scaleFeatures, scaleOf, unscale, type Scale, type ScaledFeature } from './scaling.js';
import type { LinearFit, LinearSpec } from './spec.js';

/** Streams the rows into their Gram matrix, so that memory does not grow with their number. */
export async function fitLeastSquares(
  source: TrainingSource,
  summary: Summary,
  spec: LinearSpec,
  yielder: Yielder,
): Promise<Omit<LinearFit, 'means' | 'deviations'>> {
  const features = scaleFeatures(summary, spec);
  const label = scaleOf(summary.label, spec.fitIntercept);
  const hessian = zeroMatrix(features.length);
  const gradient = new Float64Array(features.length);
  for await (const block of scaledBlocks(source, features, summary.label.weight, label)) {
    const weighted = new Float64Array(block.weights.length);
    for (const [i, row] of hessian.entries()) {
      multiplyInto(weighted, block.columns[i]!, block.weights);
      gradient[i]! -= dot(weighted, block.label);
      for (let j = 0; j <= i; j++) row[j]! += dot(weighted, block.columns[j]!);
      if (yielder.isDue) await yielder.yield();
    }
  }
  mirror(hessian);
  const { l1, l2 } = leastSquaresPenalties(features, summary, label);
  l2.forEach((penalty, i) => (hessian[i]![i]! += penalty));
  const start = new Float64Array(features.length);
  const solution = await minimiseQuadratic({ start, gradient, hessian, l1 }, spec, yielder);
  return unscaleLeastSquares(solution, features, source.featureCount, label);
}

/** For a scaled label. Spark penalises the fit to a label of deviation 1, which weakens the L2 term by that deviation. */
export function leastSquaresPenalties(
  features: readonly ScaledFeature[],
  summary: Summary,
  label: Scale,
): { l1: Float64Array; l2: Float64Array } {
  return {
    l1: Float64Array.from(features, ({ l1 }) => l1 / label.scale),
    l2: Float64Array.from(features, ({ l2 }) => l2 / (summary.label.deviation || label.scale)),
  };
}

export function unscaleLeastSquares(
  { point, ...ending }: Solution,
  features: readonly ScaledFeature[],
  featureCount: number,
  label: Scale,
): Omit<LinearFit, 'means' | 'deviations'> {
  const values = point.map((value) => value * label.scale);
  const { coefficients, intercept } = unscale(values, label.centre, features, featureCount);
  return { coefficients: [coefficients], intercepts: [intercept], ...ending };
}
