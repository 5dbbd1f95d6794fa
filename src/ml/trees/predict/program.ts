// The program that the prediction kernel runs on each block of rows. Like protocol.ts, this file is also compiled as
// AssemblyScript. A "plane" is a byte for each row of the block; a "column" is a double for each.

export const BLOCK_ROWS = 1024;
/** The values in one coding table. With the two ends, that fills a byte. */
export const TABLE_VALUES = 254;
/** In a plane of category codes: any value that is not in the table, and a missing one. */
export const OTHER_CODE = 254;
export const MISSING_CODE = 255;

/** An instruction is one of these followed by its operands, all 32-bit words. */
export const enum Op {
  Stop,
  /**
   * column, table, table length, plane, and the table's index: its buckets, their size, its start and scale.
   * Counts the table's thresholds below each value, less 128 for the sake of signed comparison. The plane has missing
   * values lowest, and the one after it has them highest.
   */
  CodeNumbers,
  /** The same operands. Finds each value's place in the table. */
  CodeCategories,
  /** target plane, plane of codes, eight words with a bit per code. Writes 0 for a set bit and 1 for a clear one. */
  TestCategories,
  /** target plane, leaf number. */
  Fill,
  /** target plane, three tests (a node, its left child, its right), the first leaf number under each child. */
  ChooseLeaves,
  /** target plane, three tests, four planes of leaf numbers, one for each grandchild. */
  ChoosePlanes,
  /** score column, plane of leaf numbers, leaf values. */
  AddLeaves,
  /** first score column, leaf width, root `Branch`, room for two words per row. For trees with many leaves. */
  Walk,
}

/** 32-bit words of a node that is walked. A child with its lowest bit set is the address of a leaf's values. */
export const enum Branch {
  /** A double. */
  Threshold = 0,
  Left = 2,
  Right = 3,
  Missing = 4,
  Column = 5,
  /** Ascending doubles, or 0 at a numeric split. */
  Categories = 6,
  CategoryCount = 7,
  Words = 8,
}
