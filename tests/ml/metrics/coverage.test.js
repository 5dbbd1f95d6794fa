import { coverage, POPULATIONS } from '../../../bench/intervals/simulation.js';
import * as methods from '../../../src/ml/metrics/intervals/index.js';
import { studentT } from '../../../src/ml/metrics/intervals/interval.js';

test.each([
  ['lognormal errors, σ 0.5', 60],
  ['normal errors, lognormal weights', 50],
  ['a class of 10%', 100],
  ['three even classes', 50],
])('with %s and %i rows, every interval covers the truth 90 to 98 times in 100', (name, size) => {
  const [shares] = coverage(POPULATIONS[name], methods, { sizes: [size], repeats: 1000, truthRows: 20_000, seed: 1 });
  expect(Object.keys(shares).length).toBeGreaterThanOrEqual(5);
  expect(Object.entries(shares).filter(([, share]) => !(share >= 0.9 && share <= 0.98))).toEqual([]);
});

test("without weights, a share's interval is Wilson's", () => {
  const weights = [
    [30, 0],
    [5, 15],
  ];
  const { accuracy, precision } = methods.binaryIntervals({ weights, squares: weights }, 1);
  const wilson = (hits, rows, z = 1.959964) =>
    [-1, 1].map((sign) => {
      const spread = z * Math.sqrt((hits * (rows - hits)) / rows + z ** 2 / 4);
      return expect.closeTo((hits + z ** 2 / 2 + sign * spread) / (rows + z ** 2), 6);
    });
  expect(accuracy).toEqual(wilson(45, 50));
  expect(precision).toEqual(wilson(15, 15));
});

test.each([
  [2, 4.3027],
  [5, 2.5706],
  [30, 2.0423],
])("Student's t with %i degrees of freedom", (degrees, tabled) => {
  expect(Math.abs(studentT(degrees) / tabled - 1)).toBeLessThan(0.01);
});
