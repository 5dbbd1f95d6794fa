// Lays an ensemble out for the TreeSHAP kernel, whose source explains the algorithm.
import { memoize } from '../../core/memoize.js';
import type { Tree, TreeEnsemble } from '../trees/ensemble.js';
import { Allocator, kernelModule, PAGE_BYTES } from '../trees/wasm/kernels.js';
import { BLOCK_ROWS, LEVEL_BYTES, LEVEL_BYTES_PER_POINT, NodeDouble, NodeWord } from './layout.js';

export interface TreeShap {
  /** For each output, its mean over the training rows. */
  readonly expected: readonly number[];
  /** Takes the next rows to explain, at most `BLOCK_ROWS` of them. NaN is missing. */
  load(features: readonly Float64Array[], rows: number): void;
  /** The contributions to one output of each feature that some tree tests. They are valid until the next call. */
  explain(output: number): ReadonlyMap<number, Float64Array>;
}

/** The points of the Gauss-Legendre rule on [0, 1], and then their weights. It is exact below degree `2 * count`. */
function quadrature(count: number): number[] {
  const rule = new Array<number>(2 * count);
  for (let index = 0; index < count; index++) {
    let [x, slope] = [Math.cos((Math.PI * (index + 0.75)) / (count + 0.5)), 0];
    // Newton's method on the Legendre polynomial, which doubles the correct digits at each step.
    for (let step = 0; step < 8; step++) {
      let [lower, value] = [1, x];
      for (let n = 2; n <= count; n++) [lower, value] = [value, ((2 * n - 1) * x * value - (n - 1) * lower) / n];
      slope = (count * (x * value - lower)) / (x * x - 1);
      x -= value / slope;
    }
    rule[index] = (1 + x) / 2;
    rule[count + index] = 1 / ((1 - x * x) * slope * slope);
  }
  return rule;
}

/** The part of a split's training weight that went to `child`. */
function shareOf({ left, right, weight }: Tree, node: number, child: number): number {
  const both = weight![left[node]!]! + weight![right[node]!]!;
  return both > 0 ? weight![child]! / both : 0.5;
}

/** A tree's depth, and the even number of points that its path with the most features needs. Adds to `expected`. */
function measure(tree: Tree, leafWidth: number, expected: number[]): { depth: number; points: number } {
  let [depth, most] = [0, 0];
  const path: number[] = [];
  const walk = (node: number, share: number, features: number): void => {
    const feature = tree.feature[node]!;
    if (feature < 0) {
      depth = Math.max(depth, path.length);
      most = Math.max(most, features);
      for (let k = 0; k < leafWidth; k++) expected[tree.output + k]! += share * tree.value[node * leafWidth + k]!;
      return;
    }
    const below = features + Number(!path.includes(feature));
    path.push(feature);
    walk(tree.left[node]!, share * shareOf(tree, node, tree.left[node]!), below);
    walk(tree.right[node]!, share * shareOf(tree, node, tree.right[node]!), below);
    path.pop();
  };
  walk(0, 1, 0);
  return { depth, points: 2 * Math.ceil(most / 4) };
}

/** Whether the two values of every leaf have the same sum, as the shares of two classes do. */
function isComplementary({ feature, value }: Tree): boolean {
  const sumAt = (node: number): number => value[2 * node]! + value[2 * node + 1]!;
  const sum = sumAt(feature.indexOf(-1));
  return feature.every((tested, node) => tested >= 0 || Math.abs(sumAt(node) - sum) <= 1e-14 * Math.abs(sum));
}

const nodeBytes = (leafWidth: number): number => 8 * (NodeDouble.Values + leafWidth);

interface Place {
  readonly root: number;
  readonly leafWidth: number;
  /** The address of each feature's values. */
  readonly columns: ReadonlyMap<number, number>;
  readonly words: Uint32Array;
  readonly doubles: Float64Array;
}

/** Writes the nodes from `root` on, and then their lists of categories. */
function writeTree(tree: Tree, { root, leafWidth, columns, words, doubles }: Place): void {
  const { feature, left, right, value } = tree;
  const bytes = nodeBytes(leafWidth);
  for (let node = 0, at = root; node < feature.length; node++, at += bytes) {
    if (feature[node]! < 0) {
      for (let k = 0; k < leafWidth; k++) doubles[at / 8 + NodeDouble.Values + k] = value[node * leafWidth + k]!;
      continue;
    }
    for (let side = 0; side < 2; side++) {
      const child = (side === 0 ? left : right)[node]!;
      words[at / 4 + NodeWord.Left + side] = root + child * bytes;
      doubles[(root + child * bytes) / 8 + NodeDouble.Share] = shareOf(tree, node, child);
    }
    words[at / 4 + NodeWord.Column] = columns.get(feature[node]!)!;
    words[at / 4 + NodeWord.MissingLeft] = tree.missingLeft[node]!;
    doubles[at / 8 + NodeDouble.Threshold] = tree.threshold[node]!;
  }
  let end = (root + feature.length * bytes) / 8;
  for (const [node, categories] of Object.entries(tree.categories)) {
    const at = (root + Number(node) * bytes) / 4;
    words[at + NodeWord.Categories] = 8 * end;
    words[at + NodeWord.CategoryCount] = categories.length;
    const isSorted = categories.every((category, index) => index === 0 || category > categories[index - 1]!);
    for (const category of isSorted ? categories : categories.toSorted((a, b) => a - b)) doubles[end++] = category;
  }
}

function compile({ base, leafWidth, trees }: TreeEnsemble): TreeShap {
  const space = new Allocator(64);
  const placeIn = (addresses: Map<number, number>, key: number, bytes: number): number =>
    addresses.get(key) ?? addresses.set(key, space.take(bytes)).get(key)!;
  const [columns, rules] = [new Map<number, number>(), new Map<number, number>()];
  const expected = [...base];
  let levelRoom = 0;
  const placed = trees.flatMap((tree) => {
    const { depth, points } = measure(tree, leafWidth, expected);
    if (depth === 0) return [];
    levelRoom = Math.max(levelRoom, (depth + 1) * (LEVEL_BYTES + points * LEVEL_BYTES_PER_POINT));
    for (const feature of tree.feature) if (feature >= 0) placeIn(columns, feature, 16 * BLOCK_ROWS);
    const listed = Object.values(tree.categories).reduce((sum, { length }) => sum + length, 0);
    const root = space.take(tree.feature.length * nodeBytes(leafWidth) + 8 * listed);
    return [{ tree, root, points, rule: placeIn(rules, points, 16 * points) }];
  });
  const levels = space.take(levelRoom);

  const memory = new WebAssembly.Memory({ initial: Math.ceil(space.end / PAGE_BYTES) });
  const [words, doubles] = [new Uint32Array(memory.buffer), new Float64Array(memory.buffer)];
  for (const [points, address] of rules) doubles.set(quadrature(points), address / 8);
  for (const { tree, root } of placed) writeTree(tree, { root, leafWidth, columns, words, doubles });

  const { exports } = new WebAssembly.Instance(kernelModule('explain'), { env: { memory } });
  const explainTree = exports.explainTree as (...args: number[]) => void;
  const contributions = new Map(
    [...columns].map(([feature, at]) => [feature, new Float64Array(memory.buffer, at + 8 * BLOCK_ROWS, BLOCK_ROWS)]),
  );
  const byOutput = base.map((_, k) => placed.filter(({ tree }) => k >= tree.output && k < tree.output + leafWidth));
  const isMirrored = leafWidth === 2 && base.length === 2 && trees.every(isComplementary);
  let [loaded, explained] = [0, -1];
  return {
    expected,
    load(features, rows) {
      for (const [feature, at] of columns) doubles.set(features[feature]!.subarray(0, rows), at / 8);
      [loaded, explained] = [rows, -1];
    },
    explain(output) {
      const isOpposite = isMirrored && explained === 1 - output;
      explained = output;
      if (isOpposite) {
        for (const values of contributions.values()) for (let row = 0; row < loaded; row++) values[row]! *= -1;
        return contributions;
      }
      for (const values of contributions.values()) values.fill(0);
      for (const { tree, root, rule, points } of byOutput[output]!)
        explainTree(root, output - tree.output, rule, points, levels, loaded);
      return contributions;
    },
  };
}

/** Exact path-dependent TreeSHAP. Every tree must have its nodes' weights. */
export const treeShap = memoize(compile);
