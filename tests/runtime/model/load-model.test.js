import { rmSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { pipelineJson, ROOT, Sandbox } from '../../support/cli.js';
import { houseRecipe } from '../../support/houses.js';

/** Exports the newest model, deletes the recipe, and runs `body` in a program that has only that folder. */
async function withExported(recipe, body) {
  const app = new Sandbox();
  await recipe.json('models', 'export', 'latest', app.path('model'));
  rmSync(recipe.folder, { recursive: true });
  const { code, stdout, stderr } = await app.node(`
    import { loadModel } from '${pathToFileURL(ROOT)}dist/index.js';
    const model = await loadModel('model');
    const refusal = (rows) => model.predict(rows).then(() => 'accepted', (error) => error.message);
    console.log(JSON.stringify(await (async () => { ${body} })()));`);
  expect([code, stderr]).toEqual([0, '']);
  return JSON.parse(stdout);
}

const recipeOf = (source, settings = {}) =>
  new Sandbox({
    'application.yaml': 'pipeline.class: Factory\n',
    'pipeline.json': pipelineJson({
      common: { datasetId: 'rows.csv', scoringResultsDataSetId: 'out.jsonl', ...settings },
    }),
    'rows.csv': `x,zip,day,y,big\n${Array.from({ length: 100 }, (_, x) => `${x},${x % 2 ? '04109' : '80331'},${1 + (x % 9)}/25/2024,${2 * x},${x > 50}`).join('\n')}\n`,
    'index.ts': `import { PipelineFactory } from 'mlrun';\nimport * as F from 'mlrun/functions';\nimport * as ml from 'mlrun/ml';\n${source}`,
  });

test('predict gives each row back with what the command line predicts, and names a bad row', async () => {
  const box = houseRecipe();
  await box.json('run');
  const scored = box.jsonLines('out.jsonl').slice(0, 50);
  const rows = scored.map(({ id, size, townIndex }) => ({ note: id, townIndex, SIZE: size }));
  const result = await withExported(
    box,
    `return {
    inputs: model.inputs,
    rows: await model.predict(${JSON.stringify(rows)}),
    odd: await model.predict([{ size: 100.5, townIndex: null }]),
    none: await model.predict([]),
    errors: [await refusal([{ size: 1, townIndex: 0 }, { sise: 1, townIndex: 0 }]), await refusal([{ size: 'big', townIndex: 0 }]), await refusal([7])],
  };`,
  );
  expect(result.inputs).toEqual([
    { name: 'size', type: expect.stringMatching(/int$/) },
    { name: 'townIndex', type: 'double' },
  ]);
  expect(result.rows).toEqual(rows.map((row, index) => ({ ...row, prediction: scored[index].prediction })));
  expect([result.odd[0].prediction > 0, result.none]).toEqual([true, []]);
  expect(result.errors).toEqual(
    [/^Row 2 lacks "size".*"sise"/, /^Row 1, column "size": "big"/, /^Row 1 is 7/].map((pattern) =>
      expect.stringMatching(pattern),
    ),
  );
});

test('a classifier gives probabilities, and reads values as its training file had them', async () => {
  const box = recipeOf(`export class Factory extends PipelineFactory {
    apply = () => new ml.Pipeline({ stages: [
      new ml.StringIndexer({ inputCol: 'zip', outputCol: 'zipIndex', handleInvalid: 'skip' }),
      new ml.DateParts({ inputCol: 'day' }),
      new ml.VectorAssembler({ inputCols: ['x', 'zipIndex', 'day_month'] }),
      new ml.GBTClassifier({ labelCol: 'big' }),
    ] });
  }`);
  await box.json('train');
  const { classes, rows } = await withExported(
    box,
    `return { classes: model.classes, rows: await model.predict([
    { x: 90, zip: 80331, day: '3/25/2024' }, { x: 5, zip: 'unseen', day: null }, { x: 5, zip: '04109', day: new Date(0) }]) };`,
  );
  expect(classes).toEqual([false, true]);
  expect(rows.map(({ prediction }) => prediction)).toEqual([true, null, false]);
  expect(rows[0]).toEqual({
    x: 90,
    zip: 80331,
    day: '3/25/2024',
    probability: [expect.closeTo(0, 1), expect.closeTo(1, 1)],
    prediction: true,
  });
});

const OWN_STAGES = `export class Slope extends ml.Model {
    transform(rows) { return rows.withColumn('prediction', F.col(this.params.inputCol).multiply(this.learned.slope)); }
  }
  class FitSlope extends ml.Estimator {
    async fit(rows) { return new Slope(this.params, await rows.agg(F.sum('y').divide(F.sum('x')).alias('slope')).first()); }
  }
  export class Factory extends PipelineFactory {
    apply = (config) => new ml.Pipeline({ stages: [new FitSlope({ inputCol: 'x', labelCol: 'y', token: config.get('token') })] });
  }`;
const ownModel = (model, slope) => `export class Factory extends PipelineFactory {
    train = () => ${model};
    score = (config, rows, model) => rows.mapBatches(({ x, y }) => ({ y: y ?? x, prediction: x.map((value) => value * ${slope}) }), { y: 'double', prediction: 'double' });
  }`;

test.each([
  ['stages', OWN_STAGES],
  ['JSON model', ownModel('({ slopes: [2, Infinity] })', 'model.slopes[0]')],
  ['byte model', ownModel('Uint8Array.of(255, 2)', 'model[1]')],
])("a recipe's own %s is saved, evaluated, scored and exported with its code", async (_, source) => {
  const box = recipeOf(source, { 'evaluation.labelColumn': 'y' });
  expect((await box.json('train')).metrics.RMSE).toBe(0);
  expect((await box.json('score')).warnings).toEqual([]);
  expect(box.jsonLines('out.jsonl')[21].prediction).toBe(42);
  box.write({ 'index.ts': `${box.read('index.ts')}\n// edited` });
  expect((await box.json('score')).warnings).toEqual([
    expect.stringMatching(/has changed since it was trained \(index\.ts\)/),
  ]);
  expect(await withExported(box, 'return model.predict([{ x: 4 }]);')).toMatchObject([{ x: 4, prediction: 8 }]);
});

test.each([
  [
    'an unexported stage',
    OWN_STAGES.replace('export class Slope', 'class Slope'),
    {},
    /Cannot save the stage Slope.*Export it/,
  ],
  [
    'a model that is not plain data',
    ownModel('({ seen: new Map() })', 1),
    {},
    /Cannot save the model\.seen: it is a Map/,
  ],
  ['a secret in a stage', OWN_STAGES, { token: { value: 'hunter2', secret: true } }, /hold the value of a secret/],
])('%s is refused, and no model is saved', async (_, source, settings, message) => {
  const box = recipeOf(source, settings);
  expect([(await box.mlrun('train')).stderr, box.list('.mlrun/models')]).toEqual([expect.stringMatching(message), []]);
});
