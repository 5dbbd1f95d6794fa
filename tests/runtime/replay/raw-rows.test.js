import { pipelineJson } from '../../support/cli.js';
import { HOUSE_CONFIG, houseRecipe, housesCsv } from '../../support/houses.js';

/** Its transformer fits an estimator of its own, whose mean would differ on new rows. */
const centredRecipe = () =>
  houseRecipe({ 'new.csv': 'town,id,area\nsouth,3,{area}\n' })
    .edit('index.ts', 'import { col }', "import { Estimator, Model } from 'mlrun/ml';\nimport { avg, col }")
    .edit(
      'index.ts',
      '// transform',
      "houses = (await new Centre().fit(houses)).transform(houses).withColumn('area', col('area').plus(config.number('shift', 0)));",
    )
    .edit(
      'index.ts',
      'export class Towns',
      `export class Centred extends Model {
      transform(rows) { return rows.withColumn('area', col('area').minus(this.learned.mean)); }
    }
    class Centre extends Estimator {
      async fit(rows) { return new Centred({}, await rows.agg(avg('area').alias('mean')).first()); }
    }
    export class Towns`,
    );

test('--raw prepares new rows as in training, with the fits and config of that time', async () => {
  const box = centredRecipe();
  const [features] = await box.json('run', '--set', 'shift=7');
  const southern = box
    .jsonLines('out.jsonl')
    .filter(({ town }) => town === 'south')
    .slice(0, 3);
  const source = housesCsv().split('\n').slice(1);
  box.write({
    'new.csv': `town,id,area\n${southern.map(({ id }) => `south,${id},${source[id].split(',')[1]}`).join('\n')}\n`,
  });
  // A later feature run on other rows must not matter.
  await box
    .write({ 'other.csv': housesCsv({ seed: 9, towns: ['east', 'east', 'south'] }) })
    .json('feature-pipeline', '--input', 'other.csv');

  const record = await box.json('score', '--raw', '--input', 'new.csv', '--output', 'raw.jsonl');
  expect(box.jsonLines('raw.jsonl')).toEqual(southern.map((row) => ({ ...row, price: null })));
  expect(record).toMatchObject({
    warnings: [],
    inputs: [{ id: box.path('new.csv'), rows: 3 }],
    outputs: [{ rows: 3 }],
  });
  expect(box.list(`.mlrun/datasets/${box.list('.mlrun/datasets')[0]}`)).toEqual([features.id, expect.any(String)]);
});

test('it says so when the feature code has changed, or reads values off the new rows', async () => {
  const box = houseRecipe();
  await box.json('run');
  const warnings = async () => (await box.json('score', '--raw', '--input', 'houses.csv')).warnings;
  box.write({ 'helper.ts': 'export const SCALE = 3;' });
  expect(await warnings()).toEqual([
    expect.stringMatching(/feature code has changed.*helper\.ts/),
    expect.stringMatching(/"size" has drifted/),
  ]);
  box.edit('index.ts', '// transform', 'await houses.first();');
  expect((await warnings())[1]).toMatch(/collect\(\) or first\(\)/);
});

test('the link goes by content, so a copied feature file keeps it and an edited one loses it', async () => {
  const box = houseRecipe();
  const { id } = await box.json('feature-pipeline', '--output', 'f.csv');
  box.write({ 'copy.csv': box.read('f.csv'), 'edited.csv': box.read('f.csv').replace('\n0,', '\n999,') });
  expect((await box.json('train', '--input', 'copy.csv')).featureRunId).toBe(id);
  expect((await box.json('score', '--raw', '--input', 'houses.csv')).outputs).toMatchObject([{ rows: 400 }]);
  expect((await box.mlrun('score', '--raw')).stderr).toContain('Name them with --input');

  expect((await box.json('train', '--input', 'edited.csv')).featureRunId).toBeUndefined();
  expect(await box.mlrun('score', '--raw', '--input', 'houses.csv')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("trained on a feature run's output"),
  });
});

test('a stage that reads the label draws a warning in the feature mode', async () => {
  const box = houseRecipe({ 'pipeline.json': pipelineJson(HOUSE_CONFIG) })
    .edit('index.ts', 'GBTRegressor, Pipeline', 'TargetEncoder, GBTRegressor, Pipeline')
    .edit('index.ts', 'new StringIndexer({', "new TargetEncoder({ labelCol: 'price', targetType: 'continuous',");
  expect((await box.json('feature-pipeline')).warnings).toEqual([
    expect.stringMatching(/reads the label "price".*before the split/),
  ]);
});
