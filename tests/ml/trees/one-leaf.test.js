import { createPredictor } from '../../../src/ml/trees/predict/predictor.js';

test.each([1, Infinity])('a tree of one leaf adds its value, when %d rows are expected', (expectedRows) => {
  const nodes = { feature: [-1], threshold: [0], left: [0], right: [0], missingLeft: [0], categories: {} };
  const ensemble = { base: [1], leafWidth: 1, trees: [{ ...nodes, output: 0, value: [2.5] }] };
  expect([...createPredictor(ensemble, expectedRows).predict([Float64Array.of(7)], 1)[0]]).toEqual([3.5]);
});
