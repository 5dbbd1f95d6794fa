import type { TrainingSource } from '../training.js';
import type { Spread, Summary } from './moments.js';
import type { LinearSpec } from './spec.js';

/** The solvers see `(value - centre) / scale`, whose mean square is 1, whatever the penalty is measured in. */
export interface Scale {
  readonly centre: number;
  readonly scale: number;
}

export interface ScaledFeature extends Scale {
  readonly index: number;
  /** The penalties on its coefficient, in the solvers' units. */
  readonly l1: number;
  readonly l2: number;
}

/** Scaled rows, in arrays of their own. The weights of all blocks sum to 1. */
export interface Block {
  readonly columns: readonly Float64Array[];
  readonly label: Float64Array;
  readonly weights: Float64Array;
}

export type Targets = Pick<Block, 'label' | 'weights'>;

/** Without an intercept to absorb the mean, a column cannot be centred. */
export const scaleOf = ({ mean, deviation }: Spread, fitIntercept: boolean): Scale =>
  fitIntercept ? { centre: mean, scale: deviation || 1 } : { centre: 0, scale: Math.hypot(mean, deviation) || 1 };

/** The features that vary. As in Spark, a constant one takes no part. */
export function scaleFeatures({ features, sampleFactor }: Summary, spec: LinearSpec): ScaledFeature[] {
  return features.flatMap((moments, index) => {
    if (moments.deviation === 0) return [];
    const { centre, scale } = scaleOf(moments, spec.fitIntercept);
    const deviation = moments.deviation * (spec.family === 'gaussian' ? 1 : sampleFactor);
    const unit = (spec.standardization ? deviation : 1) / scale;
    const l1 = spec.regParam * spec.elasticNetParam * unit;
    return [{ index, centre, scale, l1, l2: spec.regParam * (1 - spec.elasticNetParam) * unit * unit }];
  });
}

function scaled(values: Float64Array, rows: number, { centre, scale }: Scale): Float64Array {
  const result = new Float64Array(rows);
  for (let i = 0; i < rows; i++) result[i] = (values[i]! - centre) / scale;
  return result;
}

export async function* scaledBlocks(
  source: TrainingSource,
  features: readonly ScaledFeature[],
  totalWeight: number,
  label: Scale = { centre: 0, scale: 1 },
): AsyncGenerator<Block> {
  for await (const batch of source.batches()) {
    const { rows } = batch;
    yield {
      columns: features.map((feature) => scaled(batch.features[feature.index]!, rows, feature)),
      label: scaled(batch.label, rows, label),
      weights: scaled(batch.weight ?? new Float64Array(rows).fill(1), rows, { centre: 0, scale: totalWeight }),
    };
  }
}

/** Puts a solver's coefficients and intercept back in the features' own units. */
export function unscale(
  values: Float64Array,
  intercept: number,
  features: readonly ScaledFeature[],
  featureCount: number,
): { coefficients: number[]; intercept: number } {
  const coefficients = new Array<number>(featureCount).fill(0);
  features.forEach(({ index, centre, scale }, j) => {
    coefficients[index] = values[j]! / scale;
    intercept -= coefficients[index] * centre;
  });
  return { coefficients, intercept };
}
