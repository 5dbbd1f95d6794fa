// What the TreeSHAP kernel and its caller agree on. Both compilers read this file.

/** Few enough that a tree's whole path stays in the processor's first cache. */
export const BLOCK_ROWS = 64;

/** The 32-bit words of a node. `Left` and `Right` are addresses, and `Left` is 0 at a leaf. */
export const enum NodeWord {
  Left,
  Right,
  /** The address of the feature's values. Its contributions follow them. */
  Column,
  MissingLeft,
  /** The address of the ascending categories that go left, or 0 at a numeric split. */
  Categories,
  CategoryCount,
}

/** The doubles of a node, which follow its words. */
export const enum NodeDouble {
  Threshold = 3,
  /** Its part of the training weight of its parent. */
  Share,
  /** One for each of a leaf's values. */
  Values,
}

/** The room that each depth of a tree needs: this, and `LEVEL_BYTES_PER_POINT` for each point of the quadrature. */
export const LEVEL_BYTES = 16 + 2 * BLOCK_ROWS;
export const LEVEL_BYTES_PER_POINT = 8 * (6 + 2 * BLOCK_ROWS);
