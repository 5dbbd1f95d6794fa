import { Session } from '../../../src/frame/session.js';
import { Pipeline, StringIndexer, TargetEncoder } from '../../../src/ml/built-in-stages.js';
import { markScoring } from '../../../src/ml/scoring.js';
import { backendName, useSession, valuesOf } from '../../support/session.js';
import { failure, near, range, saved, tableIn } from './support.js';

const context = useSession();
const table = tableIn(context);
const encoder = (more) => new TargetEncoder({ inputCol: 'town', outputCol: 'out', ...more });
const towns = (...town) => table({ town }, 'town string');
const ownRows = async (estimator, frame) =>
  valuesOf(estimator.trainingOutput(await estimator.fit(frame), frame), 'out');

test.each([
  [0, 1],
  [false, true],
  ['churn', 'stay'],
])('of %p and %p the later counts as 1, however common', async (no, yes) => {
  for (const [label, mean] of [
    [[no, no, yes], 1 / 3],
    [[no, yes, yes], 2 / 3],
  ]) {
    const model = await encoder().fit(await table({ town: ['a', 'a', 'a'], label }));
    expect(await valuesOf(model.transform(await towns('a')), 'out')).toEqual(near([mean]));
  }
});

test('null is a category, apart from empty text, and unlabelled rows are passed over', async () => {
  const model = await encoder().fit(await table({ town: [null, '', '', 'a'], label: [1, 0, null, 1] }));
  expect(await valuesOf(model.transform(await towns(null, '', 'a')), 'out')).toEqual([1, 0, 1]);
});

test('an unseen category is a named error, or takes the overall mean', async () => {
  const [training, scoring] = [
    await table({ town: ['a', 'a', 'a', 'b'], label: [1, 1, 1, 0] }),
    await towns('moon', null),
  ];
  await expect((await encoder().fit(training)).transform(scoring.limit(1)).collect()).rejects.toThrow(
    /"town" has the unseen value "moon"/,
  );
  expect(await valuesOf((await encoder({ handleInvalid: 'keep' }).fit(training)).transform(scoring), 'out')).toEqual([
    0.75, 0.75,
  ]);
});

test.each([
  [[0, 2], {}, /has 2.*'continuous'/],
  [['a', 'b', 'c'], {}, /two distinct values, but has 3/],
  [['a', 'b'], { targetType: 'continuous' }, /is string/],
  [[1, Infinity], { targetType: 'continuous' }, /infinite/],
  [[NaN, null], {}, /has no value/],
])('the labels %j are refused with %j', async (label, options, message) => {
  await expect(encoder(options).fit(await table({ town: label.map(() => 'a'), label }))).rejects.toThrow(message);
});

test('the label cannot be an input', () => {
  expect(() => encoder({ labelCol: 'TOWN' })).toThrow(failure('PARAM_INVALID', /among the inputs/));
});

describe('training rows', () => {
  const columns = {
    id: range(40),
    town: range(40, (id) => ['a', 'b', '', null, `only ${id}`][id % 5]),
    label: range(40, (id) => (id * 7) % 11),
  };
  const continuous = encoder({ targetType: 'continuous', smoothing: 2 });

  test.each([0, 2, 3, 4])('row %i never sees its own label, though others do', async (row) => {
    const before = await ownRows(continuous, await table(columns));
    const after = await ownRows(continuous, await table({ ...columns, label: columns.label.with(row, 1000) }));
    expect(after[row]).toBe(before[row]);
    expect(after).not.toEqual(before);
  });

  test("each gets its category's mean from the other folds", async () => {
    const town = range(60, (id) => ['a', '', null][id % 3]);
    const label = range(60, (id) => id % 3);
    expect(await ownRows(encoder({ targetType: 'continuous' }), await table({ id: range(60), town, label }))).toEqual(
      label,
    );
  });

  test('a nested pipeline passes on the out-of-fold values', async () => {
    const frame = await table(columns);
    const nested = new Pipeline({ stages: [new Pipeline({ stages: [continuous] })] });
    expect(await ownRows(nested, frame)).toEqual(await ownRows(continuous, frame));
  });

  test('equal rows are spread over the folds, and keep their order', async () => {
    const town = range(600, (id) => 'ab'[id % 2]);
    const churned = range(600, (id) => (id % 10 < 2 === (id % 2 === 0) ? 'yes' : 'no'));
    const pipeline = new Pipeline({
      stages: [new StringIndexer({ inputCol: 'churned', outputCol: 'label' }), encoder()],
    });
    const encoded = async (frame) => {
      const output = pipeline.trainingOutput(await pipeline.fit(frame), frame);
      expect(output.columns).toEqual(['town', 'churned', 'label', 'out']);
      return output.collect();
    };
    const frame = await table({ town, churned });
    const rows = await encoded(frame);
    if (backendName === 'duckdb') expect(rows.map((row) => row.town)).toEqual(town);
    for (const row of rows) expect(Math.abs(row.out - (row.town === 'a' ? 0.2 : 0.8))).toBeLessThan(0.05);
    expect(new Set(rows.map(({ out }) => out)).size).toBe(10);
    const texts = (some) => some.map((row) => JSON.stringify(row)).sort();
    expect(texts(await encoded(frame.orderBy('churned')))).toEqual(texts(rows));
    expect(context.log.warnings).toEqual([]);
  });

  test('their order does not change the model', async () => {
    const frame = await table({ ...columns, label: columns.label.map((value) => value / 7) });
    expect(saved(await continuous.fit(frame.orderBy('label')))).toBe(saved(await continuous.fit(frame)));
  });

  test('many columns are encoded as each would be alone', async () => {
    const inputCols = range(6, (index) => `c${index}`);
    const frame = await table({
      ...columns,
      ...Object.fromEntries(inputCols.map((name, index) => [name, range(40, (id) => id % (index + 2))])),
    });
    const outputCols = inputCols.map((name) => (name === 'c3' ? 'out' : `${name}_out`));
    const together = continuous.copy({ inputCol: undefined, outputCol: undefined, inputCols, outputCols });
    expect(await ownRows(together, frame)).toEqual(await ownRows(continuous.copy({ inputCol: 'c3' }), frame));
  });
});

test('when scoring, another spelling of a category gets its mean, and empty text that of null', async () => {
  const frame = await table({ town: ['North', 'south', null], label: [1, 2, 6] });
  const model = await encoder({ targetType: 'continuous' }).fit(frame);
  const scoring = markScoring(new Session(context.session.backend, context.log));
  const rows = await scoring.createDataFrame([[' north '], ['SOUTH'], ['']], 'town string');
  expect(await valuesOf(model.transform(rows), 'out')).toEqual(near([1, 2, 6]));
});
