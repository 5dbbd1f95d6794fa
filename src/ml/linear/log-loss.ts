import { addScaled, dot, mirror, multiplyInto, zeroMatrix, type Matrix } from './algebra.js';
import type { Yielder } from './yielder.js';
import type { Evaluation, Objective } from './objective.js';
import { l1Norm } from './quadratic.js';
import type { Block, Targets } from './scaling.js';

export const MAX_LOG_LOSS_HESSIAN = 0.25;

/** The penalised log loss. A point holds, output after output, a value for each column of the blocks. */
export class LogLoss implements Objective {
  readonly maxHessian = MAX_LOG_LOSS_HESSIAN;

  constructor(
    private readonly blocks: readonly Block[],
    /** 1 for the log-odds of the second class, or else one score for each class. */
    private readonly outputs: number,
    readonly l1: Float64Array,
    readonly l2: Float64Array,
    readonly yielder: Yielder,
  ) {}

  async evaluate(point: Float64Array): Promise<Evaluation> {
    const gradient = point.map((value, i) => value * this.l2[i]!);
    let value = dot(gradient, point) / 2 + l1Norm(point, this.l1);
    let separates = true;
    for (const block of this.blocks) {
      const { columns } = block;
      const rows = logLossErrors(await this.#scores(block, point), block);
      value += rows.loss;
      separates &&= rows.separates;
      for (const [k, errors] of rows.errors.entries()) {
        columns.forEach((column, j) => (gradient[k * columns.length + j]! += dot(errors, column)));
        if (this.yielder.isDue) await this.yielder.yield();
      }
    }
    return { point, value, gradient, separates };
  }

  async hessian(point: Float64Array): Promise<Matrix> {
    const hessian = zeroMatrix(point.length);
    for (const block of this.blocks) {
      const { columns, weights } = block;
      const { chances } = predict(await this.#scores(block, point), block);
      const rowHessians = new Float64Array(weights.length);
      const weighted = new Float64Array(weights.length);
      for (const [k, p] of chances.entries()) {
        for (const [m, q] of chances.slice(0, k + 1).entries()) {
          for (let i = 0; i < p.length; i++) rowHessians[i] = weights[i]! * p[i]! * (Number(k === m) - q[i]!);
          const [top, left] = [k * columns.length, m * columns.length];
          for (const [a, column] of columns.entries()) {
            multiplyInto(weighted, column, rowHessians);
            for (let b = 0; b <= a; b++) {
              const sum = dot(weighted, columns[b]!);
              hessian[top + a]![left + b]! += sum;
              if (m < k && b < a) hessian[top + b]![left + a]! += sum;
            }
            if (this.yielder.isDue) await this.yielder.yield();
          }
        }
      }
    }
    mirror(hessian);
    hessian.forEach((row, i) => (row[i]! += this.l2[i]!));
    return hessian;
  }

  async #scores(block: Block, point: Float64Array): Promise<Float64Array[]> {
    const scores = Array.from({ length: this.outputs }, () => new Float64Array(block.label.length));
    for (const [k, score] of scores.entries()) {
      block.columns.forEach((column, j) => addScaled(score, point[k * block.columns.length + j]!, column));
      if (this.yielder.isDue) await this.yielder.yield();
    }
    return scores;
  }
}

export interface RowErrors {
  /** For each output, the derivative of the weighted loss by each row's score. */
  readonly errors: readonly Float64Array[];
  readonly loss: number;
  readonly separates: boolean;
}

/** Overwrites the scores, of which there is one for each class, or only the log-odds of the second. */
export function logLossErrors(scores: readonly Float64Array[], targets: Targets): RowErrors {
  const { label, weights } = targets;
  const { chances, loss, worstLoss } = predict(scores, targets);
  for (const [k, errors] of chances.entries()) {
    const own = scores.length === 1 ? 1 : k;
    for (let i = 0; i < errors.length; i++) errors[i] = weights[i]! * (errors[i]! - Number(label[i] === own));
  }
  return { errors: chances, loss, separates: worstLoss < Math.LN2 };
}

function predict(scores: readonly Float64Array[], targets: Targets): Prediction {
  if (scores.length > 1) return softmax(scores, targets);
  return { ...softmax([new Float64Array(targets.label.length), ...scores], targets), chances: scores };
}

interface Prediction {
  /** Each output's probability in each row. */
  readonly chances: readonly Float64Array[];
  readonly loss: number;
  readonly worstLoss: number;
}

/** Overwrites the scores with their probabilities. */
function softmax(scores: readonly Float64Array[], { label, weights }: Targets): Prediction {
  let loss = 0;
  let worstLoss = 0;
  for (let i = 0; i < label.length; i++) {
    let best = 0;
    for (let k = 1; k < scores.length; k++) if (scores[k]![i]! > scores[best]![i]!) best = k;
    const top = scores[best]![i]!;
    const shortfall = top - scores[label[i]!]![i]!;
    let others = 0;
    for (let k = 0; k < scores.length; k++) {
      if (k === best) scores[k]![i] = 1;
      else others += scores[k]![i] = Math.exp(scores[k]![i]! - top);
    }
    for (let k = 0; k < scores.length; k++) scores[k]![i]! /= 1 + others;
    const rowLoss = shortfall + Math.log1p(others);
    loss += weights[i]! * rowLoss;
    if (weights[i]! > 0) worstLoss = Math.max(worstLoss, rowLoss);
  }
  return { chances: scores, loss, worstLoss };
}
