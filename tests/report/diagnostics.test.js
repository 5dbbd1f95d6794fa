import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { seededRandom } from '../../fixtures/random.js';
import { col } from '../../src/functions.js';
import { unpackCounts } from '../../src/ml/metrics/chart-data.js';
import { diagnose } from '../../src/ml/metrics/diagnostics.js';
import { vectorColumn } from '../../src/ml/stage-columns.js';
import { renderReport } from '../../src/report/index.js';
import { useSession } from '../support/session.js';
import { record } from './records.js';

const readJson = (path) => JSON.parse(readFileSync(new URL(path, import.meta.url)));
const samples = readJson('../oracles/metrics/values.json');
const oracle = readJson('../oracles/roc/curves.json');
const context = useSession();
const COLUMNS = { labelCol: 'label', predictionCol: 'prediction', probabilityCol: 'probability' };
const total = (values) => values.reduce((sum, value) => sum + value, 0);

describe('regression', () => {
  const chartsOf = async (rows, schema = 'label double, prediction double') =>
    (await diagnose(await context.frame(rows, schema), COLUMNS, 'regression')).charts?.regression;

  /** The counts that plain arithmetic puts in the bins that were chosen. */
  function expectCounts({ predictedAgainstActual: grid, residuals }, rows) {
    const bin = (value, { width, first }) => Math.floor(value / width) - first;
    const [cells, histogram] = [Array.from({ length: grid.count }, () => []), Array(residuals.count).fill(0)];
    for (const [label, prediction] of rows) {
      const [line, place] = [cells[bin(label, grid)], bin(prediction, grid)];
      line[place] = (line[place] ?? 0) + 1;
      histogram[bin(label - prediction, residuals)] += 1;
    }
    expect(grid.rows.map(unpackCounts)).toEqual(cells.map((line) => Array.from(line, (count) => count ?? 0)));
    expect(unpackCounts(residuals.rows)).toEqual(histogram);
  }

  async function expectDrawn(regression, losses) {
    const fields = {
      charts: { regression },
      fit: { learningCurve: { train: losses.filter(Number.isFinite).map(Math.abs) } },
    };
    const page = await renderReport('html', { record: record(fields), lineage: [] });
    expect(page.match(/<svg/g)).toHaveLength(3);
    expect(page).not.toMatch(/NaN|Infinity|∞/);
  }

  const random = seededRandom(3);
  const noisy = Array.from({ length: 20_000 }, () => [random.uniform(-50, 50), random.uniform(-50, 50)]);

  test('every row is counted in its bin, whatever the order, in a few kB', async () => {
    const charts = await chartsOf(noisy);
    expectCounts(charts, noisy);
    expect(await chartsOf(noisy.toReversed())).toEqual(charts);
    expect(JSON.stringify(charts, null, 2).length).toBeLessThan(6000);
  });

  test('extreme and non-finite rows are counted apart, and leave the bins as they were', async () => {
    const rows = noisy.slice(0, 500);
    const extreme = [
      [1e12, 0],
      [1, NaN],
      [1, null],
      [Infinity, Infinity],
      [1.7e308, -1.7e308],
    ];
    const unlabelled = [
      [null, 1],
      [NaN, 1],
    ];
    expect(await chartsOf([...extreme, ...rows, ...unlabelled])).toEqual({ ...(await chartsOf(rows)), outliers: 5 });
  });

  test.each([
    [
      'zeros',
      [
        [0, 0],
        [-0, 0],
      ],
    ],
    [
      'a constant',
      [
        [7, 7],
        [7, 7],
      ],
    ],
    ['one row', [[-3, 5]]],
    [
      'huge values',
      [
        [1e300, -1e300],
        [-1e299, 1e299],
      ],
    ],
    [
      'tiny values',
      [
        [5e-324, 0],
        [1e-320, 2e-320],
      ],
    ],
    [
      'a narrow range far from zero',
      [
        [1e15, 1e15 + 1],
        [1e15 + 2, 1e15],
      ],
    ],
  ])('%s', async (_, rows) => {
    const charts = await chartsOf(rows);
    expectCounts(charts, rows);
    await expectDrawn(charts, rows.flat());
  });

  test('any doubles give charts that survive JSON and account for every labelled row', () =>
    fc.assert(
      fc.asyncProperty(fc.array(fc.tuple(fc.double(), fc.double()), { maxLength: 6 }), async (some) => {
        const rows = [[1, 2], ...some];
        const charts = await chartsOf(rows);
        const drawn = rows.filter(([label]) => !Number.isNaN(label)).length - charts.outliers;
        expect(JSON.parse(JSON.stringify(charts))).toEqual(charts);
        expect(total(unpackCounts(charts.residuals.rows))).toBe(drawn);
        expect(total(charts.predictedAgainstActual.rows.flatMap(unpackCounts))).toBe(drawn);
        expect(Math.max(charts.residuals.count, charts.predictedAgainstActual.count)).toBeLessThanOrEqual(44);
        await expectDrawn(charts, rows.flat());
      }),
      { seed: 1, numRuns: 20 },
    ));

  test('there are no charts without numbers', async () => {
    expect(
      await chartsOf([
        [null, 1],
        [1, NaN],
      ]),
    ).toBeUndefined();
    expect(await chartsOf([[1, 'high']], 'label int, prediction string')).toBeUndefined();
  });
});

describe('ROC', () => {
  const pointsOf = ({ falsePositives, truePositives }) =>
    unpackCounts(falsePositives).map((count, index) => [count, unpackCounts(truePositives)[index]]);
  const curvesOf = async (rows) => {
    const frame = await context.frame(rows, 'label int, prediction int, probability double');
    return (await diagnose(frame, COLUMNS, 'classification')).charts?.roc;
  };

  test.each(samples.classification.map((sample, index) => ({ ...sample, curves: oracle.curves[index] })))(
    '$classes with positive $positive agrees with scikit-learn',
    async ({ classes, positive, rows, curves }) => {
      const flat = await context.frame(
        rows,
        `label string, prediction string, ${classes.map((name) => `${name} double`)}`,
      );
      const vector = vectorColumn({
        slots: classes.map((name) => ({ name })),
        values: classes.map((name) => col(name)),
      });
      const columns = { ...COLUMNS, positiveLabel: positive ?? undefined };
      const { roc } = (await diagnose(flat.withColumn('probability', vector), columns, 'classification')).charts;
      expect(roc.map((curve) => curve.positive).sort()).toEqual(positive ? [positive] : classes);
      for (const curve of roc) {
        const { area, points } = curves[curve.positive];
        const kept = [[0, 0], ...pointsOf(curve)];
        expect(curve.area).toBeCloseTo(area, 12);
        expect(points).toEqual(expect.arrayContaining(kept));
        expect(kept.at(-1)).toEqual(points.at(-1));
        const drawn = total(kept.slice(1).map(([x, y], at) => ((x - kept[at][0]) * (y + kept[at][1])) / 2));
        expect(drawn / (kept.at(-1)[0] * kept.at(-1)[1])).toBeCloseTo(area, 2);
      }
    },
  );

  test('only the order of the scores counts, and many rows give few points', async () => {
    const random = seededRandom(5);
    const labels = Array.from({ length: 5000 }, (_, index) => Number(random.uniform(0, 5000) < index));
    const [curve] = await curvesOf(labels.map((label, index) => [label, 0, index / 5000]));
    expect(await curvesOf(labels.map((label, index) => [label, 0, 0.5 + index * 1e-13]).reverse())).toEqual([curve]);
    expect(pointsOf(curve).length).toBeLessThanOrEqual(161);
    // Where the chance of a positive equals a uniform score, the area is 5/6.
    expect(curve.area).toBeCloseTo(5 / 6, 1);
  });

  test('a constant score is the diagonal, and rows with no score or label are left out', async () => {
    const rows = [
      [0, 0, 0.3],
      [0, 0, 0.3],
      [1, 0, 0.3],
      [1, 0, NaN],
      [0, 0, null],
      [null, 0, 0.9],
    ];
    expect(await curvesOf(rows)).toEqual([{ positive: '1', area: 0.5, falsePositives: '2', truePositives: '1' }]);
  });

  test('there is no curve for one class, or without scores', async () => {
    expect(
      await curvesOf([
        [1, 1, 0.9],
        [1, 0, 0.2],
      ]),
    ).toBeUndefined();
    expect(
      await curvesOf([
        [1, 1, null],
        [0, 0, NaN],
      ]),
    ).toBeUndefined();
  });
});
