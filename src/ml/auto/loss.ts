import type { Scores } from './table.js';

/** What is to be predicted: numbers, or class indices. */
export interface Target {
  readonly label: Float64Array;
  readonly weight: Float64Array | undefined;
  /** 0 for a regression. */
  readonly classCount: number;
}

export const softplus = (x: number): number => (x > 0 ? x + Math.log1p(Math.exp(-x)) : Math.log1p(Math.exp(x)));

/** The mean squared error, or the mean log loss, of raw scores on the first `rows` rows. */
export function meanLoss({ label, weight, classCount }: Target, scores: Scores, rows = label.length): number {
  let [sum, total] = [0, 0];
  const first = scores[0]!;
  for (let row = 0; row < rows; row++) {
    const y = label[row]!;
    let loss: number;
    if (classCount === 0) loss = (first[row]! - y) ** 2;
    else if (classCount === 2) loss = softplus(y === 1 ? -first[row]! : first[row]!);
    else {
      let [largest, odds] = [-Infinity, 0];
      for (const column of scores) largest = Math.max(largest, column[row]!);
      for (const column of scores) odds += Math.exp(column[row]! - largest);
      loss = Math.log(odds) + largest - scores[y]![row]!;
    }
    const w = weight ? weight[row]! : 1;
    sum += w * loss;
    total += w;
  }
  return sum / total;
}
