/**
 * One tree as parallel arrays indexed by node; node 0 is the root. This is a stored form: plain JSON, finite numbers.
 */
export interface Tree {
  /** The feature that a node tests, or -1 at a leaf. */
  readonly feature: readonly number[];
  /** At a numeric split, a value goes left when it is less than or equal to this. */
  readonly threshold: readonly number[];
  /** 1 when a missing value goes left. */
  readonly missingLeft: readonly number[];
  readonly left: readonly number[];
  readonly right: readonly number[];
  /** By node, at a categorical split: the category indices that go left. Any other present value goes right. */
  readonly categories: Readonly<Record<number, readonly number[]>>;
  /** `leafWidth` numbers per node, already scaled by the step size or the forest's size; zeros at inner nodes. */
  readonly value: readonly number[];
  /** The total weight of the training rows that reached each node. Models saved by 0.1.0 do not have it. */
  readonly weight?: readonly number[];
  /** The first output that this tree's leaves add to. */
  readonly output: number;
}

/** A row's raw scores are `base` plus the leaf values that it reaches, added as doubles in tree order. */
export interface TreeEnsemble {
  readonly featureCount: number;
  /** One per output. */
  readonly base: readonly number[];
  /** 1, or the number of classes when leaves hold class shares. */
  readonly leafWidth: number;
  readonly trees: readonly Tree[];
}
