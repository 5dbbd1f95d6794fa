import type { TrainingSource } from '../training.js';
import type { Yielder } from './yielder.js';

/** A column's weighted mean and variance, gathered a block at a time. */
export class Moments {
  weight = 0;
  /** Values are measured from the first one, which keeps a huge offset harmless and a constant's variance exactly 0. */
  #origin: number | undefined;
  #mean = 0;
  #squares = 0;

  get mean(): number {
    return (this.#origin ?? 0) + this.#mean;
  }

  /** That of the population. */
  get deviation(): number {
    return Math.sqrt(this.#squares / this.weight);
  }

  add(values: Float64Array, weights: Float64Array): void {
    const first = weights.findIndex((weight) => weight > 0);
    if (first < 0) return;
    const origin = (this.#origin ??= values[first]!);
    let weight = 0;
    let sum = 0;
    let squares = 0;
    for (let i = 0; i < weights.length; i++) {
      weight += weights[i]!;
      sum += weights[i]! * (values[i]! - origin);
    }
    const mean = sum / weight;
    for (let i = 0; i < weights.length; i++) squares += weights[i]! * (values[i]! - origin - mean) ** 2;
    const gap = mean - this.#mean;
    const share = weight / (this.weight + weight);
    this.#squares += squares + gap * gap * this.weight * share;
    this.#mean += gap * share;
    this.weight += weight;
  }
}

export type Spread = Pick<Moments, 'mean' | 'deviation'>;

export interface Summary {
  readonly features: readonly Spread[];
  readonly label: Moments;
  /** Turns a deviation of the population into that of the sample. */
  readonly sampleFactor: number;
}

export async function summarise(source: TrainingSource, yielder: Yielder): Promise<Summary> {
  const features = Array.from({ length: source.featureCount }, () => new Moments());
  const label = new Moments();
  const weight = new Moments();
  for await (const batch of source.batches()) {
    const weights = batch.weight?.subarray(0, batch.rows) ?? new Float64Array(batch.rows).fill(1);
    features.forEach((moments, j) => moments.add(batch.features[j]!, weights));
    label.add(batch.label, weights);
    weight.add(weights, weights);
    if (yielder.isDue) await yielder.yield();
  }
  return { features, label, sampleFactor: sampleFactorOf(weight) };
}

/** From the moments of the weights, weighted by themselves. */
export function sampleFactorOf(weights: Moments): number {
  const freedom = 1 - weights.mean / weights.weight;
  return freedom > 0 ? 1 / Math.sqrt(freedom) : 1;
}
