import { drawRows, generator, measure, POPULATIONS } from '../../../bench/intervals/simulation.js';
import { col } from '../../../src/functions.js';
import { diagnose } from '../../../src/ml/metrics/diagnostics.js';
import * as methods from '../../../src/ml/metrics/intervals/index.js';
import { vectorColumn } from '../../../src/ml/stage-columns.js';
import { useSession } from '../../support/session.js';

const context = useSession();
const COLUMNS = {
  labelCol: 'label',
  predictionCol: 'prediction',
  probabilityCol: 'probability',
  scalingCol: 'scaling',
  weightCol: 'weight',
};

async function diagnosed(rows, metrics) {
  const classes = rows[0].probability?.map((_, index) => String(index)) ?? [];
  const type = classes.length > 0 ? 'int' : 'double';
  const frame = await context.frame(
    rows.map((row) => [row.label, row.prediction, row.scaling ?? 0, row.weight ?? 1, ...(row.probability ?? [])]),
    [
      `label ${type}, prediction ${type}, scaling double, weight double`,
      ...classes.map((name) => `p${name} double`),
    ].join(),
  );
  if (classes.length === 0) return diagnose(frame, COLUMNS, 'regression', { metrics });
  const vector = vectorColumn({
    slots: classes.map((name) => ({ name })),
    values: classes.map((name) => col(`p${name}`)),
  });
  return diagnose(frame.withColumn('probability', vector), COLUMNS, 'classification', { metrics });
}

const valuesOf = (measured) => Object.fromEntries(Object.entries(measured).map(([name, { value }]) => [name, value]));

test.each([
  ['exponential errors and weights', 150, 1e-4],
  ['two classes, tied scores', 150, 1e-4],
  ['three classes, exponential weights', 150, 2e-3],
  // More scores than there are stretches.
  ['two classes, lognormal weights', 5000, 2e-3],
])('the backend gives the intervals that were simulated, in any row order: %s', async (name, size, tolerance) => {
  const rows = drawRows(POPULATIONS[name], size, generator(7));
  const expected = measure(rows, methods);
  const { intervals } = await diagnosed(rows, valuesOf(expected));
  expect(Object.keys(intervals)).toEqual(Object.keys(expected));
  for (const [metric, { value, interval }] of Object.entries(expected)) {
    const gaps = interval.map((end, side) => Math.abs(intervals[metric][side] - end) / (interval[1] - interval[0]));
    expect(Math.max(...gaps)).toBeLessThan(tolerance);
    expect([intervals[metric][0] < value, value < intervals[metric][1]]).toEqual([true, true]);
  }
  const reversed = rows.toReversed();
  expect((await diagnosed(reversed, valuesOf(measure(reversed)))).intervals).toEqual(intervals);
});

test('an undefined metric has no interval, nor has an error of one row', async () => {
  const same = [1, 2, 4].map((prediction) => ({ label: 0, prediction }));
  expect(Object.keys((await diagnosed(same, { MAE: 7 / 3, MAPE: NaN, R2: NaN })).intervals)).toEqual(['MAE']);
  expect((await diagnosed(same.slice(0, 1), { MAE: 1 })).intervals).toEqual({});
});

test('a perfect classifier on a few rows may be far from perfect', async () => {
  const rows = [0, 0, 0, 0, 1, 1].map((label) => ({ label, prediction: label, probability: [1 - label, label] }));
  const { intervals } = await diagnosed(rows, { accuracy: 1, auroc: 1, auprc: 1, logLoss: 0 });
  for (const name of ['accuracy', 'auroc', 'auprc']) {
    expect(intervals[name][0]).toBeLessThan(0.7);
    expect(intervals[name][1]).toBe(1);
  }
  expect(intervals.logLoss[1]).toBeGreaterThan(0.3);
});

describe('thresholds and calibration', () => {
  const weight = (rows) => rows.reduce((sum, row) => sum + (row.weight ?? 1), 0);
  const near = (value) => expect.closeTo(value, 3);

  test('of the positive class, by weight', async () => {
    const rows = drawRows(POPULATIONS['two classes, lognormal weights'], 3000, generator(2));
    const { thresholds, calibration } = (await diagnosed(rows, {})).charts;
    expect(thresholds.map(({ threshold }) => threshold)).toEqual(expect.arrayContaining([0.1, 0.5, 0.8]));
    for (const row of thresholds) {
      const chosen = rows.filter(({ probability }) => probability[1] >= row.threshold);
      const [found, all] = [chosen, rows].map((some) => weight(some.filter(({ label }) => label === 1)));
      expect(row).toMatchObject({
        share: near(weight(chosen) / weight(rows)),
        precision: near(found / weight(chosen)),
        recall: near(found / all),
      });
    }
    // These probabilities are the true ones.
    expect(calibration.positive).toBe('1');
    expect(calibration.predicted).toHaveLength(10);
    calibration.predicted.forEach((mean, index) =>
      expect(Math.abs(calibration.observed[index] - mean)).toBeLessThan(0.1),
    );
  });

  test('of the predicted class among several', async () => {
    const rows = drawRows(POPULATIONS['three even classes'], 300, generator(2));
    const { thresholds, calibration } = (await diagnosed(rows, {})).charts;
    const sure = rows.filter(({ probability }) => Math.max(...probability) >= 0.8);
    expect(calibration.positive).toBeUndefined();
    expect(thresholds.find(({ threshold }) => threshold === 0.8)).toEqual({
      threshold: 0.8,
      share: near(sure.length / 300),
      precision: near(sure.filter(({ label, prediction }) => label === prediction).length / sure.length),
    });
  });
});
