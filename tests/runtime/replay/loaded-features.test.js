import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { loadModel, runRecipe } from '../../../src/index.js';
import { ModelFolder, withManifest } from '../../../src/workspace/model-folder.js';
import { pipelineJson, ROOT, Sandbox } from '../../support/cli.js';
import { HOUSE_CONFIG, houseRecipe } from '../../support/houses.js';

const opened = [];
afterAll(() => Promise.all(opened.map((model) => model.close())));

/** A copy of the model, far from its recipe. `keeps` chooses its files. */
async function exported(box, id, keeps = () => true) {
  const saved = new ModelFolder(box.path('.mlrun/models', id));
  const files = Object.fromEntries(Object.entries(saved.readAll()).filter(([name]) => keeps(name)));
  opened.push(await loadModel(new Sandbox(withManifest(saved.info, files)).folder));
  return opened.at(-1);
}

const without = (column, rows) =>
  rows.map((row) => Object.fromEntries(Object.entries(row).filter(([name]) => name !== column)));

const trained = async (box, options) => (await runRecipe(box.folder, options)).find(({ mode }) => mode === 'train').id;

describe('the retail model', () => {
  const box = new Sandbox();
  const [header, ...lines] = readFileSync(join(ROOT, 'fixtures/retail.csv'), 'utf8').trim().split('\n');
  const sales = lines.map((line) => Object.fromEntries(line.split(',').map((text, i) => [header.split(',')[i], text])));
  const weeksOf = (store) => sales.filter((row) => row.store === String(store));
  const keyOf = ({ store, date }) => `${store} ${date}`;
  let model, batch;
  beforeAll(async () => {
    const options = { workspace: box.path('.mlrun'), output: box.path('out.jsonl'), set: { n_estimators: 20 } };
    const [, { id }] = await runRecipe(join(ROOT, 'recipes/retail'), options);
    model = await exported(box, id);
    batch = new Map(box.jsonLines('out.jsonl').map((row) => [keyOf(row), row.prediction]));
  });
  const expectBatch = (rows, count) => {
    expect(rows).toHaveLength(count);
    for (const row of rows) expect(row.prediction).toBe(batch.get(keyOf(row)));
  };

  test("answers from a store's last weeks with the batch prediction, in calls that overlap", async () => {
    const calls = [1, 2, 3].map((store) => model.predict(weeksOf(store).slice(-4).reverse(), { raw: true }));
    for (const rows of await Promise.all(calls)) expectBatch(rows, 3);
  });

  test('gives every batch prediction from the whole table', async () => {
    expectBatch(await model.predict(sales, { raw: true }), batch.size);
  });

  test('reads typed values and ISO dates alike, and passes a new column along', async () => {
    const typed = weeksOf(4)
      .slice(-2)
      .map(({ date, storeType, isHoliday, ...numbers }, index) => ({
        ...Object.fromEntries(Object.entries(numbers).map(([name, text]) => [name, Number(text)])),
        date: new Date(`${date} UTC`).toISOString().slice(0, 10),
        isHoliday: isHoliday === 'TRUE',
        storeType,
        request: `r${index}`,
      }));
    const rows = await model.predict(typed, { raw: true });
    expectBatch(rows, 1);
    expect(rows[0].request).toBe('r1');
  });

  test('explains raw rows by their features', async () => {
    const [row] = await model.predict(weeksOf(1).slice(-2), { raw: true, explain: true });
    expectBatch([row], 1);
    const parts = [...model.inputs.map(({ name }) => name), 'base'].map((name) => row[`contribution_${name}`]);
    expect(parts.reduce((sum, part) => sum + part) / row.prediction).toBeCloseTo(1, 9);
  });

  test('says so when there is too little history', async () => {
    const warnings = [];
    const onWarning = (message) => warnings.push(message);
    expect(await model.predict(weeksOf(1).slice(-1), { raw: true, onWarning })).toEqual([]);
    expect(warnings).toEqual([expect.stringMatching(/no row out of 1 raw row.*earlier rows/)]);
  });

  test.each([
    [(rows) => [rows[0], { ...rows[1], cpi: 'high' }], /Row 2, column "cpi": "high" is not a number/],
    [(rows) => without('weeklySales', rows), /weeklySales/],
    [(rows) => without('cpi', rows), /lack "cpi"/],
    [(rows) => rows.map((row) => ({ ...row, storeType: 'Z' })), /storeType.*Z|Z.*storeType/s],
    [() => [{}], /none of the feature mode's columns: "date"/],
    [() => [null], /Row 1 is null/],
  ])('refuses bad rows: %#', async (spoil, message) => {
    await expect(model.predict(spoil(weeksOf(1).slice(-2)), { raw: true })).rejects.toThrow(message);
  });

  test('refuses an option that is not a boolean', async () => {
    await expect(model.predict([], { raw: 'false' })).rejects.toThrow('raw to be true or false');
  });
});

const HOUSES = [
  { id: 1, area: 50, town: 'south' },
  { id: 2, area: 120, town: 'north' },
];

test('the fits, the parameters and the scoring loader of training time are used, with the recipe gone', async () => {
  const box = houseRecipe({
    'new.jsonl': [...HOUSES, { id: 3, area: 80, town: 'west' }].map((row) => JSON.stringify(row)).join('\n'),
    'pipeline.json': pipelineJson({ ...HOUSE_CONFIG, score: { ...HOUSE_CONFIG.score, growth: 1.2 } }),
  })
    .edit('application.yaml', 'pipeline.class: Prices', 'pipeline.class: Prices\nscoring.dataLoader: Grown')
    .edit('index.ts', '{ DatasetTransformer', '{ DataLoader, DatasetTransformer')
    .edit('index.ts', "inputCol: 'town',", "inputCol: 'town', handleInvalid: 'keep',")
    .edit('index.ts', '// transform', "houses = houses.withColumn('area', col('area').plus(config.number('shift')));")
    .edit(
      'index.ts',
      'export class Towns',
      `export class Grown extends DataLoader {
        async load(config, session) {
          const rows = await session.read(config.string('scoringDataSetId'));
          return rows.withColumn('size', col('size').multiply(config.number('growth')));
        }
      }
      export class Towns`,
    );
  const model = await exported(box, await trained(box, { set: { shift: 7 } }));
  const [record] = await runRecipe(box.folder, { mode: 'score', raw: true, input: box.path('new.jsonl') });
  const [rows, expected] = [box.jsonLines('new.jsonl'), box.jsonLines('out.jsonl')];
  rmSync(box.folder, { recursive: true });

  const warnings = [];
  const scored = await model.predict(rows, { raw: true, onWarning: (message) => warnings.push(message) });
  expect(scored).toMatchObject(without('features', expected));
  expect(scored[0].size).toBeCloseTo((50 + 7) * 2 * 1.2, 9);
  expect(warnings).toEqual([expect.stringContaining('"west"')]);
  expect(record.warnings).toEqual(expect.arrayContaining(warnings));
});

test('a model that cannot take raw rows says why, and still takes features', async () => {
  const box = houseRecipe({ 'towns.csv': 'town,zone\nnorth,1\n' }).edit(
    'index.ts',
    '// transform',
    "houses = houses.join(await houses.session.read('towns.csv'), 'town', 'left');",
  );
  const id = await trained(box);
  for (const [keeps, message] of [
    [() => true, /also reads the dataset "towns.csv"/],
    [(name) => ['fitted.json', 'features.json'].includes(name), /earlier mlrun.*Train again/],
    [(name) => name === 'fitted.json', /trained on a feature run's output/],
  ]) {
    const model = await exported(box, id, keeps);
    await expect(model.predict(HOUSES, { raw: true })).rejects.toThrow(message);
    expect((await model.predict([{ size: 200, townIndex: 0 }]))[0].prediction).toBeGreaterThan(0);
  }
});

test('code that holds a secret is not copied into the model', async () => {
  const secret = 'a-very-private-value';
  const box = houseRecipe({
    'pipeline.json': pipelineJson({ ...HOUSE_CONFIG, common: { password: { value: secret, secret: true } } }),
  }).edit('index.ts', '// transform', `// ${secret}`);
  const id = await trained(box);
  expect(Object.values(box.tree('.mlrun/models')).join()).not.toContain(secret);
  await expect((await exported(box, id)).predict(HOUSES, { raw: true })).rejects.toThrow('secret key');
});
