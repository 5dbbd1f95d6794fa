import fc from 'fast-check';
import { codeBlocks } from '../../support/manual.js';
import { column, fit, mean, ONE_TREE, predict, uniforms } from './support.js';

const treeOf = async (table, spec) => (await fit(table, { ...ONE_TREE, ...spec })).ensemble;
const closeTo = (values, digits = 9) => Array.from(values, (value) => expect.closeTo(value, digits));

describe('numeric splits', () => {
  test('one boosting round, by hand', async () => {
    const table = { features: [[1, 2, 3, 4]], label: [0, 0, 6, 6] };
    const { ensemble, learningCurve } = await fit(table, { treeCount: 1, stepSize: 0.5 });
    // The mean is 3, and each leaf is 0.5 × ±6 / (2 rows + λ).
    expect(ensemble.base).toEqual([3]);
    expect(ensemble.trees[0]).toMatchObject({ feature: [0, -1, -1], threshold: [2.5, 0, 0], value: [0, -1, 1] });
    expect(ensemble.trees[0]).toEqual(JSON.parse(codeBlocks('docs/trees.md', 'json')[0]));
    expect(learningCurve).toEqual({ train: [4] });
  });

  test('a deep tree learns any distinct doubles exactly, and survives JSON', async () => {
    const awkward = [Infinity, -Infinity, NaN, 0, 5e-324, 1, 1 + 2 ** -52, 1 - 2 ** -53, Number.MAX_VALUE];
    const values = fc.oneof(fc.constantFrom(...awkward), fc.double({ min: -1e308, max: 1e308 }));
    await fc.assert(
      fc.asyncProperty(
        fc.uniqueArray(values, { minLength: 1, maxLength: 24, comparator: 'SameValueZero' }),
        async (x) => {
          // No finite threshold parts Infinity from a missing value, so those two share a label.
          const label = x.map((value, row) => (value < Infinity ? 2 ** row : 0));
          const ensemble = await treeOf({ features: [x], label }, { maxDepth: 30 });
          expect(JSON.stringify(ensemble)).not.toContain('null');
          expect(predict(JSON.parse(JSON.stringify(ensemble)), [x])).toEqual([label]);
        },
      ),
      { seed: 3, numRuns: 150 },
    );
  });

  test('missing is learned apart from zero, and follows the larger child where none was seen', async () => {
    const learned = await treeOf({ features: [[0, 0, 1, NaN]], label: [1, 1, 1, 9] }, { maxDepth: 1 });
    expect(predict(learned, [[0, 50, NaN]])).toEqual([[1, 1, 9]]);
    for (const label of [
      [1, 1, 9],
      [9, 1, 1],
    ]) {
      expect(predict(await treeOf({ features: [[0, 1, 2]], label }), [[NaN]])).toEqual([[1]]);
    }
  });

  test('depth 0, a constant label and useless features each give one leaf', async () => {
    const table = { features: [[1, 2, 3, 4]], label: [1, 2, 3, 10] };
    expect(predict(await treeOf(table, { maxDepth: 0 }), [[1]])).toEqual([[4]]);
    const constant = await fit({ ...table, label: [0.1, 0.1, 0.1, 0.1], weight: [0.3, 1, 7, 2] }, { regLambda: 0 });
    expect(predict(constant.ensemble, [[1]])).toEqual([closeTo([0.1], 15)]);
    expect(constant.featureImportances).toEqual([0]);
    const useless = await treeOf({ ...table, features: [new Array(4).fill(NaN), [7, 7, 7, 7]] });
    expect(useless.trees[0].feature).toEqual([-1]);
  });

  test.each([2, 16, 255])('%i bins share the rows evenly', async (maxBins) => {
    const x = column(maxBins * 20, (row) => row ** 2);
    const [scores] = predict(await treeOf({ features: [x], label: x.map(Math.sqrt) }, { maxBins, maxDepth: 12 }), [x]);
    expect(scores).toEqual(closeTo(x.map((_, row) => Math.floor(row / 20) * 20 + 9.5)));
  });

  test('a very common value does not use up the bins', async () => {
    const x = column(2000, (row) => Math.max(0, row - 1799));
    const [scores] = predict(await treeOf({ features: [x], label: x }, { maxBins: 21, maxDepth: 12 }), [x]);
    expect(new Set(scores).size).toBe(21);
  });

  test('minInfoGain is the fall in impurity', async () => {
    const sizeAt = async (label, spec) =>
      (await treeOf({ features: [[0, 0, 1, 1]], label }, spec)).trees[0].left.length;
    const gains = [
      [[0, 0, 6, 6], {}, 9],
      [[0, 0, 6, 6], { method: 'boosting', regLambda: 0 }, 9],
      [[0, 0, 1, 1], { classCount: 2 }, 0.5],
      [[0, 0, 1, 1], { classCount: 2, impurity: 'entropy' }, 1],
    ];
    for (const [label, spec, gain] of gains) {
      expect(await sizeAt(label, { ...spec, minInfoGain: gain * 0.999 })).toBe(3);
      expect(await sizeAt(label, { ...spec, minInfoGain: gain * 1.001 })).toBe(1);
    }
  });

  test.each([{ treeCount: 2 }, ONE_TREE])('one feature is found among 3,000 with %j', async (spec) => {
    const random = uniforms(1);
    const features = Array.from({ length: 3000 }, () => column(200, random));
    const { featureImportances } = await fit({ features, label: features[2777].map(Math.round) }, spec);
    expect(featureImportances[2777]).toBeCloseTo(1, 9);
  });
});

describe('categorical splits', () => {
  test('one split separates any set of categories, and an unseen one joins the larger child', async () => {
    const x = column(70, (row) => row % 7);
    const label = x.map((category) => +[1, 4].includes(category));
    for (const classCount of [0, 2]) {
      const ensemble = await treeOf({ features: [x], label }, { categoryCounts: [8], maxDepth: 1, classCount });
      expect(ensemble.trees[0].categories).toEqual({ 0: [1, 4] });
      expect(predict(ensemble, [[1, 2, 4, 7, 99, NaN]]).at(-1)).toEqual([1, 0, 1, 0, 0, 0]);
    }
  });

  test('three classes and a missing category', async () => {
    const x = column(90, (row) => (row % 9 === 8 ? NaN : row % 9));
    const label = x.map((_, row) => row % 3);
    const ensemble = await treeOf({ features: [x], label }, { categoryCounts: [8], maxDepth: 2, classCount: 3 });
    expect(predict(ensemble, [x])).toEqual([0, 1, 2].map((k) => Array.from(label, (y) => +(y === k))));
  });

  test('with more categories than bins, the rarest are pooled', async () => {
    const x = column(4000, (row) => (row < 3000 ? 1000 + (row % 30) : row - 3000));
    const label = x.map((category) => (category < 1000 ? 5 : category % 2));
    const ensemble = await treeOf({ features: [x], label }, { categoryCounts: [1030], maxBins: 32 });
    expect(predict(ensemble, [x])).toEqual([closeTo(label)]);
  });
});

describe('extreme labels and weights', () => {
  const random = uniforms(2);
  const x = column(20_000, () => Math.floor(random() * 8));

  test.each([
    [1e15, 1],
    [0, 1e-200],
    [0, 1e300],
  ])('offset %d, scale %d', async (offset, scale) => {
    const table = { features: [x], label: x.map((value) => offset + value * scale) };
    for (const spec of [ONE_TREE, { treeCount: 5, stepSize: 1 }, { treeCount: 5, stepSize: 1, loss: 'absolute' }]) {
      const [scores] = predict((await fit(table, spec)).ensemble, [[0, 3, 7]]);
      expect(scores.map((score) => (score - offset) / scale)).toEqual(closeTo([0, 3, 7], 0));
    }
  });

  test.each([ONE_TREE, { treeCount: 4, stepSize: 1, regLambda: 0 }])('a huge outlier with %j', async (spec) => {
    const table = { features: [[...x, 8]], label: [...x, 1e12] };
    expect(predict((await fit(table, spec)).ensemble, [[0, 3, 7, 8]])).toEqual([closeTo([0, 3, 7, 1e12], 3)]);
  });

  test('outliers that cancel leave the first boosted tree its digits', async () => {
    const table = { features: [[...x, 8, 8]], label: [...x, 1e11, -1e11] };
    const { ensemble } = await fit(table, { treeCount: 1, stepSize: 1, regLambda: 0 });
    expect(predict(ensemble, [[0, 3, 7]])).toEqual([closeTo([0, 3, 7], 3)]);
  });

  test('light rows still count beside very heavy ones', async () => {
    const table = { features: [x], label: x.map((value) => value % 2), weight: x.map((value) => (value ? 0.7 : 1e8)) };
    for (const spec of [ONE_TREE, { ...ONE_TREE, classCount: 2 }, { treeCount: 4, stepSize: 1 }]) {
      const { ensemble } = await fit(table, { ...spec, maxDepth: 8 });
      expect(predict(ensemble, [[0, 1, 2, 7]]).at(-1)).toEqual(closeTo([0, 1, 0, 1], 3));
    }
  });

  test('a range beyond 64-bit sums draws one warning', async () => {
    const warnings = [];
    const log = { debug() {}, progress() {}, warn: (message) => warnings.push(message) };
    await fit({ features: [[...x, 8]], label: [...x, 1e30] }, { ...ONE_TREE, treeCount: 3 }, { log });
    expect(warnings).toEqual([expect.stringContaining('logarithm of the label')]);
  });

  test('a very rare class gets its true rate', async () => {
    const label = x.map((value, row) => +(value === 3 && row % 500 < 2));
    const { ensemble } = await fit(
      { features: [x], label },
      { classCount: 2, treeCount: 30, stepSize: 0.5, regLambda: 0 },
    );
    const rate = mean(label.filter((_, row) => x[row] === 3));
    expect(predict(ensemble, [[3]])[0][0]).toBeCloseTo(Math.log(rate / (1 - rate)), 3);
  });
});
