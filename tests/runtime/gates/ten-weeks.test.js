import { Sandbox } from '../../support/cli.js';
import { houseRecipe } from '../../support/houses.js';
import { csv, houses, runSteps } from './weeks.js';

const STRICT = 'RMSE<0.9*champion';
const TOLERANT = 'RMSE<=1.1*champion';
const table = (week) => houses(500 + 100 * week);

/** Every price goes to another house. */
const shuffled = (rows) => rows.map((row, at) => ({ ...row, price: rows[(at * 7 + 13) % rows.length].price }));
/** Half of the newest hundred prices were lost, and stored as 0. */
const mixed = (rows) => rows.map((row, at) => (at >= rows.length - 100 && at % 2 ? { ...row, price: 0 } : row));

// Each week: the rows, the number of trees, the gate, and whether the model is promoted.
const WEEKS = [
  [table(1), 2, TOLERANT, true],
  [table(2), 12, STRICT, true],
  [table(3), 12, TOLERANT, true],
  [shuffled(table(4)), 12, TOLERANT, false],
  [table(5).toReversed(), 12, TOLERANT, true],
  [table(6), 2, TOLERANT, false],
  [table(7).map((row) => ({ ...row, listed: row.id % 7 })), 12, TOLERANT, true],
  [mixed(table(8)), 12, TOLERANT, false],
  [table(9), 12, TOLERANT, true],
  // No new rows.
  [table(9), 12, TOLERANT, true],
];

async function initRecipe() {
  const box = new Sandbox({ 'houses.csv': csv(table(1)) });
  await box.json('init', 'r', '--from', 'houses.csv', '--target', 'price', '--effort', 'fast');
  return box;
}

test.each([
  ['an unedited init recipe', initRecipe, 'r', 'maxIter'],
  ['a recipe with a fitted feature mode', houseRecipe, '.', 'trees'],
])('ten weeks of %s', async (_, make, recipe, trees) => {
  const isInit = recipe === 'r';
  const steps = WEEKS.flatMap(([rows, count, gate]) => [
    ...(isInit ? [] : [{ files: { 'houses.csv': csv(rows) }, mode: 'featurePipeline' }]),
    {
      files: { 'houses.csv': csv(rows) },
      mode: 'train',
      set: { [trees]: count, ...(isInit && { stepSize: 0.3 }) },
      gates: [gate],
      promote: true,
    },
  ]);
  const records = await runSteps(await make(), [...steps, { mode: 'score' }], recipe);
  const weeks = records.filter(({ mode }) => mode === 'train');
  let champion = null;
  for (const [week, [, , , isPromoted]] of WEEKS.entries()) {
    const train = weeks[week];
    expect([week, train.error?.code, train.promotion]).toEqual(
      isPromoted ? [week, undefined, { previous: champion }] : [week, 'GATE_FAILED', undefined],
    );
    if (week > 0) expect(train.comparisons).toMatchObject([{ modelId: champion, unseen: true }]);
    if (isPromoted) champion = train.modelId;
  }
  expect(records.at(-1)).toMatchObject({ state: 'DONE', modelId: champion });
  expect(weeks[3].gates[0].note).toMatch(/^About \d+ of the \d+ rows .* have another label now/);
  expect(weeks[7].gates[0].note).toContain('whose labels may be wrong');
  // The same recipe on the same rows.
  expect(weeks[9].comparisons[0].metrics.RMSE).toBeCloseTo(weeks[9].comparisons[0].championMetrics.RMSE, 9);
});
