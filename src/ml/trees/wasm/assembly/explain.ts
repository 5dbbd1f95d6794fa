// Path-dependent TreeSHAP for a block of rows, in time that is linear in a tree's size and in its depth.
//
// On the path to a leaf, let z be the share of the training weight that passes the tests on a feature, and o be 1 if the
// row passes them, or else 0. The leaf adds to that feature its value times (o - z), times the integral over t from 0 to
// 1 of the product of z(1 - t) + ot for the path's other features. That is a polynomial, so Gauss-Legendre quadrature
// gives it exactly. The products go down the tree, and their sums over the leaves come back up. Where a feature is tested
// again, the later edge takes back what the earlier one will add for the leaves below it.
import { BLOCK_ROWS, LEVEL_BYTES, LEVEL_BYTES_PER_POINT, NodeDouble, NodeWord } from '../../../explain/layout';
import { double, setDouble, setWord, word } from './memory';

// A level describes the edge into a depth: its feature's column (word 0) and z (double 1), and then these.
/** A byte for each row: 2 if o is 1, 1 if it became 0 on this edge, and 0 if it was 0 before. */
const STATES: usize = 16;
const GOES_LEFT: usize = STATES + BLOCK_ROWS;
/** For each state: the factor of the product at each point, and then the factor of the sum. */
const FACTORS: usize = LEVEL_BYTES;

let rows: u32 = 0;
/** The points of the quadrature, and then their weights. */
let points: usize = 0;
/** The bytes of one double for each point. There is an even number of points. */
let width: usize = 0;
let levelBytes: usize = 0;
let firstLevel: usize = 0;
let valueIndex: i32 = 0;

// @inline
function productsOf(level: usize): usize {
  return level + FACTORS + 6 * width;
}

// @inline
function sumsOf(level: usize): usize {
  return productsOf(level) + BLOCK_ROWS * width;
}

// @inline
function isListed(value: f64, list: usize, count: u32): u32 {
  let at = list;
  for (let left = count; left > 1; left -= left >> 1) {
    const middle = at + ((left >> 1) << 3);
    at = select<usize>(middle, at, load<f64>(middle) <= value);
  }
  return (<u32>(count > 0)) & (<u32>(load<f64>(at) == value));
}

function decide(node: usize, level: usize): void {
  const column = word(node, NodeWord.Column);
  const missingLeft = word(node, NodeWord.MissingLeft);
  const list = word(node, NodeWord.Categories);
  const count = word(node, NodeWord.CategoryCount);
  const threshold = double(node, NodeDouble.Threshold);
  for (let row: u32 = 0, end = rows; row < end; row++) {
    const value = double(column, row);
    const passes = list ? isListed(value, list, count) : <u32>(value <= threshold);
    store<u8>(level + row, passes | (missingLeft & (<u32>(value != value))), GOES_LEFT);
  }
}

/** `scale` is a leaf's value, or else 1. */
function writeFactors(level: usize, before: f64, share: f64, scale: f64): void {
  const size = width;
  const one = f64x2.splat(1);
  const times = f64x2.splat(scale);
  const zBefore = f64x2.splat(before);
  const z = f64x2.splat(before * share);
  for (let at: usize = 0; at < size; at += 16) {
    const t = v128.load(points + at);
    const weight = v128.load(points + size + at);
    const rest = f64x2.sub(one, t);
    const undo = f64x2.div(one, f64x2.add(f64x2.mul(zBefore, rest), t));
    const earlier = f64x2.mul(f64x2.sub(one, zBefore), undo);
    const failed = f64x2.mul(z, rest);
    const passed = f64x2.add(failed, t);
    const to = level + FACTORS + at;
    v128.store(to, f64x2.splat(share * scale));
    v128.store(to + size, f64x2.splat(0));
    v128.store(to + 2 * size, f64x2.mul(f64x2.mul(failed, undo), times));
    v128.store(to + 3 * size, f64x2.mul(weight, f64x2.sub(f64x2.div(f64x2.neg(one), rest), earlier)));
    v128.store(to + 4 * size, f64x2.mul(f64x2.mul(passed, undo), times));
    v128.store(to + 5 * size, f64x2.mul(weight, f64x2.sub(f64x2.div(f64x2.sub(one, z), passed), earlier)));
  }
}

function writeStates(level: usize, next: usize, earlier: usize, isRight: bool): void {
  const flip = i8x16.splat(<i8>isRight);
  for (let row: u32 = 0; row < rows; row += 16) {
    const passedBefore = i8x16.shr_u(v128.load(earlier + row, STATES), 1);
    const passes = v128.and(passedBefore, v128.xor(v128.load(level + row, GOES_LEFT), flip));
    v128.store(next + row, i8x16.add(passedBefore, passes), STATES);
  }
}

function goDown(level: usize, next: usize): void {
  const size = width;
  let from = productsOf(level);
  const step = next - level;
  for (let row: u32 = 0, end = rows; row < end; row++) {
    let factor = next + FACTORS + 2 * size * load<u8>(next + row, STATES);
    const stop = from + size;
    do {
      v128.store(from + step, f64x2.mul(v128.load(from), v128.load(factor)));
      from += 16;
      factor += 16;
    } while (from < stop);
  }
}

/** Adds an edge's part to its feature, and its sums to those of its parent. A leaf's sums are its products. */
// @inline
function comeUp(level: usize, next: usize, column: usize, isLeaf: bool): void {
  const size = width;
  let from = isLeaf ? productsOf(level) : sumsOf(next);
  const step = sumsOf(level) - from;
  for (let row: u32 = 0, end = rows; row < end; row++) {
    let factor = next + FACTORS + 2 * size * load<u8>(next + row, STATES);
    let total = f64x2.splat(0);
    const stop = from + size;
    do {
      const sum = isLeaf ? f64x2.mul(v128.load(from), v128.load(factor)) : v128.load(from);
      total = f64x2.add(total, f64x2.mul(sum, v128.load(factor + size)));
      v128.store(from + step, f64x2.add(v128.load(from + step), sum));
      from += 16;
      factor += 16;
    } while (from < stop);
    const added = f64x2.extract_lane(total, 0) + f64x2.extract_lane(total, 1);
    setDouble(column, BLOCK_ROWS + row, double(column, BLOCK_ROWS + row) + added);
  }
}

function visit(node: usize, level: usize): void {
  const column = word(node, NodeWord.Column);
  // The root's level stands in for a feature that has not been tested.
  let earlier = level;
  while (earlier > firstLevel && word(earlier, 0) != column) earlier -= levelBytes;
  const next = level + levelBytes;
  decide(node, level);
  for (let at = sumsOf(level), end = at + rows * width; at < end; at += 16) v128.store(at, f64x2.splat(0));
  for (let side = 0; side < 2; side++) {
    const child = word(node, NodeWord.Left + side);
    const share = double(child, NodeDouble.Share);
    const isLeaf = word(child, NodeWord.Left) == 0;
    writeStates(level, next, earlier, side == 1);
    writeFactors(next, double(earlier, 1), share, isLeaf ? double(child, NodeDouble.Values + valueIndex) : 1);
    if (isLeaf) {
      comeUp(level, next, column, true);
    } else {
      setWord(next, 0, column);
      setDouble(next, 1, double(earlier, 1) * share);
      goDown(level, next);
      visit(child, next);
      comeUp(level, next, column, false);
    }
  }
}

/** Adds the contributions of a tree whose root is a split, for one of its leaves' values. */
export function explainTree(root: u32, value: i32, rule: u32, pointCount: u32, levels: u32, rowCount: u32): void {
  rows = rowCount;
  points = rule;
  width = pointCount << 3;
  levelBytes = LEVEL_BYTES + pointCount * LEVEL_BYTES_PER_POINT;
  firstLevel = levels;
  valueIndex = value;
  setDouble(levels, 1, 1);
  for (let row: u32 = 0; row < rows; row += 16) v128.store(levels + row, i8x16.splat(2), STATES);
  for (let at = productsOf(levels), end = at + rows * width; at < end; at += 16) v128.store(at, f64x2.splat(1));
  visit(root, levels);
}
