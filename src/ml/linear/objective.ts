export interface Evaluation {
  readonly point: Float64Array;
  /** The loss with both penalties. */
  readonly value: number;
  /** Of all but the L1 term. */
  readonly gradient: Float64Array;
  /** Whether every row's own class has a probability above a half. */
  readonly separates: boolean;
}

/** A penalised loss to minimise. A point holds, output after output, a value for each scaled column. */
export interface Objective {
  readonly l1: Float64Array;
  readonly l2: Float64Array;
  /** The largest second derivative of the loss along a scaled column. */
  readonly maxHessian: number;
  evaluate(point: Float64Array): Promise<Evaluation>;
}
