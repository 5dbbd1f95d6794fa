import { readFileSync } from 'node:fs';
import { treeShap } from '../../../src/ml/explain/tree-shap.js';

const { cases } = JSON.parse(readFileSync(new URL('../../oracles/shap/values.json', import.meta.url), 'utf8'));

test.each(cases)('agrees with the shap package on $name', ({ ensemble, features, expected, contributions }) => {
  const shap = treeShap(ensemble);
  const rows = features[0].length;
  shap.load(
    features.map((values) => Float64Array.from(values, (value) => value ?? NaN)),
    rows,
  );
  contributions.forEach((byFeature, output) => {
    expect(shap.expected[output]).toBeCloseTo(expected[output], 9);
    const found = shap.explain(output);
    byFeature.forEach((values, feature) =>
      values.forEach((value, row) => expect(found.get(feature)?.[row] ?? 0).toBeCloseTo(value, 9)),
    );
  });
});

const stump = (weight) => ({
  ...{ feature: [0, -1, -1], threshold: [0, 0, 0], missingLeft: [0, 0, 0], left: [1, -1, -1], right: [2, -1, -1] },
  ...{ categories: {}, value: [0, 4, 10], weight, output: 0 },
});
const leaf = { ...stump([1]), feature: [-1], left: [-1], right: [-1], value: [100] };

test('takes a tree of one leaf, and a leaf that no weight reached', () => {
  const shap = treeShap({ featureCount: 1, base: [1], leafWidth: 1, trees: [leaf, stump([5, 0, 5])] });
  shap.load([Float64Array.of(-1, 1)], 2);
  expect(shap.expected).toEqual([111]);
  expect([...shap.explain(0).get(0).subarray(0, 2)]).toEqual([expect.closeTo(-6, 12), expect.closeTo(0, 12)]);
});
