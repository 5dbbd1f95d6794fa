import type { TrainingSource } from '../training.js';
import { LogLoss } from './log-loss.js';
import type { Summary } from './moments.js';
import { minimiseByNewton } from './newton.js';
import type { Yielder } from './yielder.js';
import type { Objective } from './objective.js';
import type { Solution, Stopping } from './quadratic.js';
import { minimiseByQuasiNewton } from './quasi-newton.js';
import { scaledBlocks, scaleFeatures, unscale, type Block, type ScaledFeature, type Targets } from './scaling.js';
import type { LinearFit, LinearSpec } from './spec.js';

export const outputCount = ({ family, classCount }: LinearSpec): number => (family === 'multinomial' ? classCount : 1);

/** Whether a Hessian over this many unknowns is cheap enough to form in every iteration. */
export const suitsNewton = (rows: number, unknowns: number): boolean =>
  unknowns <= 64 || (unknowns <= 512 && rows * unknowns ** 2 <= 2e9);

function centred(values: readonly number[]): number[] {
  const mean = values.reduce((a, b) => a + b) / values.length;
  return values.map((value) => value - mean);
}

/** Holds the scaled rows in memory, since every iteration reads them all. */
export async function fitLogistic(
  source: TrainingSource,
  summary: Summary,
  spec: LinearSpec,
  yielder: Yielder,
): Promise<Omit<LinearFit, 'means' | 'deviations'>> {
  const features = scaleFeatures(summary, spec);
  const outputs = outputCount(spec);
  const blocks: Block[] = [];
  for await (const block of scaledBlocks(source, features, summary.label.weight)) {
    // The intercept is the coefficient of a last column of ones.
    const ones = spec.fitIntercept ? [new Float64Array(block.label.length).fill(1)] : [];
    blocks.push({ ...block, columns: [...block.columns, ...ones] });
    if (yielder.isDue) await yielder.yield();
  }
  const unknowns = outputs * (features.length + Number(spec.fitIntercept));
  const minimise = suitsNewton(source.rows, unknowns) ? minimiseByNewton : minimiseByQuasiNewton;
  return solveLogistic(
    { features, featureCount: source.featureCount, targets: blocks, minimise },
    (l1, l2) => new LogLoss(blocks, outputs, l1, l2, yielder),
    spec,
  );
}

interface Problem<Loss> {
  readonly features: readonly ScaledFeature[];
  readonly featureCount: number;
  readonly targets: readonly Targets[];
  readonly minimise: (loss: Loss, start: Float64Array, stopping: Stopping) => Promise<Solution>;
}

/** The loss has a column for each of the scaled features, and then one for the intercept if there is one. */
export async function solveLogistic<Loss extends Objective>(
  { features, featureCount, targets, minimise }: Problem<Loss>,
  lossWith: (l1: Float64Array, l2: Float64Array) => Loss,
  spec: LinearSpec,
): Promise<Omit<LinearFit, 'means' | 'deviations'>> {
  const outputs = outputCount(spec);
  // Not 0, so that a class whose rows all weigh nothing starts from finite odds.
  const shares = new Float64Array(spec.classCount).fill(1e-12);
  for (const { label, weights } of targets) label.forEach((own, i) => (shares[own]! += weights[i]!));
  const width = features.length + Number(spec.fitIntercept);
  const start = new Float64Array(outputs * width);
  const penalty = (kind: 'l1' | 'l2'): Float64Array => start.map((_, i) => features[i % width]?.[kind] ?? 0);
  const loss = lossWith(penalty('l1'), penalty('l2'));
  if (spec.fitIntercept) {
    for (let k = 0; k < outputs; k++)
      start[(k + 1) * width - 1] = Math.log(shares[outputs === 1 ? 1 : k]! / shares[0]!);
  }
  const { point, iterations, outcome } = await minimise(loss, start, spec);

  const rows = Array.from({ length: outputs }, (_, k) => {
    const values = point.subarray(k * width, (k + 1) * width);
    return unscale(values, values[features.length] ?? 0, features, featureCount);
  });
  const coefficients = rows.map((row) => row.coefficients);
  const intercepts = rows.map((row) => row.intercept);
  // Adding one amount to every class's score changes nothing, so Spark reports the solution that sums to zero.
  if (outputs > 1 && spec.regParam === 0) {
    for (const { index } of features)
      centred(coefficients.map((row) => row[index]!)).forEach((value, k) => (coefficients[k]![index] = value));
  }
  const separable = spec.regParam === 0 && (outcome === 'separable' || (await loss.evaluate(point)).separates);
  return {
    coefficients,
    intercepts: outputs > 1 ? centred(intercepts) : intercepts,
    iterations,
    // Under a penalty the minimum is finite, however flat the loss is around it.
    outcome: separable ? 'separable' : outcome === 'separable' ? 'converged' : outcome,
  };
}
