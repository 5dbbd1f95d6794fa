import type { TrainingSource } from '../training.js';
import { dot, mirror, multiplyInto, zeroMatrix } from './algebra.js';
import type { Summary } from './moments.js';
import type { Yielder } from './yielder.js';
import { minimiseQuadratic } from './quadratic.js';
import { scaledBlocks, scaleFeatures, scaleOf, unscale } from './scaling.js';
import type { LinearFit, LinearSpec } from './spec.js';

/** Streams the rows into their Gram matrix, so that memory does not grow with their number. */
export async function fitLeastSquares(
  source: TrainingSource,
  summary: Summary,
  spec: LinearSpec,
  yielder: Yielder,
): Promise<Omit<LinearFit, 'deviations'>> {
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
  // Spark penalises the fit to a label of deviation 1, which weakens the L2 term by that deviation.
  features.forEach(({ l2 }, i) => (hessian[i]![i]! += l2 / (summary.label.deviation || label.scale)));
  const l1 = Float64Array.from(features, (feature) => feature.l1 / label.scale);
  const start = new Float64Array(features.length);
  const { point, ...ending } = await minimiseQuadratic({ start, gradient, hessian, l1 }, spec, yielder);
  const values = point.map((value) => value * label.scale);
  const { coefficients, intercept } = unscale(values, label.centre, features, source.featureCount);
  return { coefficients: [coefficients], intercepts: [intercept], ...ending };
}
