import { join } from 'node:path';
import { pipelineJson, ROOT, Sandbox } from '../../support/cli.js';
import { HOUSE_CONFIG, houseRecipe } from '../../support/houses.js';

async function check(box, ...args) {
  const before = box.tree('.');
  const { code, json } = await box.mlrun('check', '--json', ...args);
  expect(box.tree('.')).toEqual(before);
  expect(box.has('.mlrun')).toBe(false);
  const messages = (severity) =>
    json.problems.filter((problem) => problem.severity === severity).map(({ message }) => message);
  return { code, ...json, errors: messages('error'), warnings: messages('warning') };
}

const containing = (...texts) => texts.map((text) => expect.stringContaining(text));

test.each(['retail', 'churn'])('the %s example has no problems', async (name) => {
  const result = await check(new Sandbox(), join(ROOT, 'recipes', name), '--workspace', '.mlrun');
  expect(result).toMatchObject({ code: 0, ok: true, problems: [], unchecked: [] });
});

test('problems in classes, config, gates and data are all named at once', async () => {
  const config = { ...HOUSE_CONFIG, train: { ...HOUSE_CONFIG.train, trees: 'many', key: '${env:NO_SUCH_VARIABLE}' } };
  const box = houseRecipe({ 'pipeline.json': pipelineJson(config) })
    .edit('application.yaml', 'Towns', 'Twons')
    .edit('application.yaml', 'Prices', 'Prices\nscoring.dataSaver: Prices');
  const { code, errors, error } = await check(box, '--gate', 'RMSE=1', '--input', 'house.csv');
  expect([code, error.code]).toEqual([2, 'CONFIG_INVALID']);
  expect(errors).toEqual(
    containing('NO_SUCH_VARIABLE', 'RMSE=1', '"Twons"', 'extends DataSaver', 'house.csv', '"many"'),
  );
});

test.each([
  ["col('area')", "col('aera')", /aera.*Did you mean "area".*index\.ts:9/s],
  ["inputCol: 'town'", "inputCol: 'twon'", /StringIndexer.*twon/],
  ["'townIndex']", "'townIdx']", /VectorAssembler.*townIdx.*Did you mean "townIndex"/],
  ["labelCol: 'price'", "labelCol: 'size'", /label/],
])('the columns are followed through every mode: %s', async (from, to, message) => {
  expect((await check(houseRecipe().edit('index.ts', from, to))).errors).toEqual([expect.stringMatching(message)]);
});

test("the columns are followed through the recipe's own saver and loader", async () => {
  const features = '--set=ACP_DSW_INPUT_FEATURES=store,weeklySalesLagg';
  const { errors } = await check(
    new Sandbox(),
    join(ROOT, 'recipes/retail'),
    '--workspace',
    '.mlrun',
    features,
    '--gate',
    'R2>0',
  );
  expect(errors).toEqual(containing('Did you mean "weeklySalesLag"', 'It measures MAPE, MAE, RMSE, MASE'));
});

test('a scoring file needs the features but not the label', async () => {
  const box = houseRecipe({ 'good.csv': 'townIndex,size\n1,2\n', 'bad.csv': 'townIndex,price\n1,2\n' });
  expect((await check(box, '--set', 'scoringDataSetId=good.csv')).errors).toEqual([]);
  expect((await check(box, '--set', 'scoringDataSetId=bad.csv')).errors).toEqual(containing('lack "size"'));
});

test('a broken schema rule is found, even when the code does not load', async () => {
  const box = houseRecipe({
    'datasets.yaml': 'houses.csv:\n  path: houses.csv\n  schema: schema.json\n',
    'schema.json': JSON.stringify({ type: 'object', properties: { area: { type: 'integer', maximum: 100 } } }),
    'helper.ts': 'throw new Error("broken helper");\nexport const SCALE = 1;',
  });
  expect((await check(box)).errors).toEqual(containing('broken helper', 'area'));
});

test('a saver that could write by itself is not called', async () => {
  const saver = `import { writeFileSync } from 'node:fs';
    import { DataSaver } from 'mlrun';
    export class Marker extends DataSaver { save() { writeFileSync('marker', ''); } }`;
  const box = houseRecipe({ 'marker.ts': saver }).edit(
    'application.yaml',
    'Prices',
    'Prices\nfeature.dataSaver: ./marker.ts#Marker',
  );
  expect(await check(box)).toMatchObject({ code: 0, unchecked: containing('feature.dataSaver', 'house-features') });
});

test('nothing is fitted, and code that needs a fit is not blamed', async () => {
  const fit = "(await new StringIndexer({ inputCol: 'town', outputCol: 'x' }).fit(houses)).labels.length;";
  expect(await check(houseRecipe().edit('index.ts', '// transform', fit))).toMatchObject({
    code: 0,
    unchecked: expect.arrayContaining(containing('what an estimator learned')),
  });
});

test('a stage that could not be saved is found', async () => {
  const hidden =
    "import { Transformer } from 'mlrun/ml';\nclass Hidden extends Transformer { transform(rows) { return rows; } }\n";
  const box = houseRecipe().edit('index.ts', '[assembler,', '[new Hidden({}), assembler,');
  box.write({ 'index.ts': hidden + box.read('index.ts') });
  expect(await box.mlrun('check')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Cannot save the stage Hidden'),
  });
});

test('the resolved config has each source, and no secret', async () => {
  const box = houseRecipe({
    'pipeline.json': pipelineJson({ ...HOUSE_CONFIG, common: { token: { value: 'hunter22', secret: true } } }),
  });
  const { config, warnings } = await check(box, '--set', 'train:trees=7', '--set', 'tres=1');
  expect(config.train).toMatchObject({
    trees: { value: '7', source: '--set' },
    token: { value: '***', source: expect.stringMatching(/^pipeline\.json:\d+$/) },
  });
  expect(warnings).toEqual(containing('Did you mean "trees"'));
  const { stdout } = await box.mlrun('check', '--show-config');
  expect(stdout).toMatch(/trees +pipeline\.json:\d+ +30\n[^]*No problems found\./);
});
