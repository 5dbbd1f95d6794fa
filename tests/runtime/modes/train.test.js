import { houseRecipe, housesCsv } from '../../support/houses.js';

const fitted = (box, id) => box.read(`.mlrun/models/${id}/fitted.json`);

test('getParamMap overrides the stages of both factories', async () => {
  const box = houseRecipe()
    .edit(
      'index.ts',
      'createPipeline() {',
      "getParamMap() { return { 'StringIndexer.stringOrderType': 'alphabetAsc' }; }\ncreatePipeline() {",
    )
    .edit(
      'index.ts',
      'async apply(config) {',
      "async getParamMap(config) { return { [config.string('key')]: 4 }; }\nasync apply(config) {",
    );
  const [, train] = await box.json('run', '--set', 'key=GBTRegressor.maxIter');
  expect(train.fit.learningCurve.train).toHaveLength(4);
  expect(box.jsonLines('out.jsonl').find(({ town }) => town === 'east').townIndex).toBe(0);
  expect(await box.mlrun('train', '--set', 'key=GBTRegresor.maxIter')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('"GBTRegressor"'),
  });
});

test('with the split fixed, editing test rows never changes the model; refit uses them', async () => {
  const edited = housesCsv().replace(/^(3[5-9]\d),\d+,(\w+),\d+$/gm, '$1,900,$2,1');
  const box = houseRecipe({ 'edited.csv': edited });
  const train = async (input, ...flags) =>
    (
      await box.json(
        'run',
        '--input',
        input,
        '--set',
        'evaluation.split=time',
        '--set',
        'evaluation.splitColumn=id',
        ...flags,
      )
    )[1];
  const [plain, changed, refitted] = [
    await train('houses.csv'),
    await train('edited.csv'),
    await train('houses.csv', '--set', 'evaluation.refit=true'),
  ];
  expect(changed.metrics).not.toEqual(plain.metrics);
  expect(fitted(box, changed.id)).toBe(fitted(box, plain.id));
  expect(refitted.metrics).toEqual(plain.metrics);
  expect(fitted(box, refitted.id)).not.toBe(fitted(box, plain.id));
});

test('a model that does not beat its baseline draws a warning', async () => {
  const [, train] = await houseRecipe().json('run', '--set', 'evaluation.baselineColumn=price');
  expect(train.baseline).toEqual({ MAPE: 0, MAE: 0, RMSE: 0, R2: 1 });
  expect(train.warnings).toEqual([expect.stringMatching(/does not beat its baseline: RMSE/)]);
});

test("a recipe's own evaluator measures the model and then the baseline", async () => {
  const box = houseRecipe({
    'own-evaluator.js': `import { MLEvaluator } from 'mlrun';
      export class OwnEvaluator extends MLEvaluator {
        split = (config, rows) => [rows, rows];
        evaluate = async (config, model, test) => ({ levels: await (await model.transform(test)).select('prediction').distinct().count(), odd: NaN });
      }`,
  }).edit(
    'application.yaml',
    'pipeline.class: Prices',
    'pipeline.class: Prices\nevaluator: ./own-evaluator.js#OwnEvaluator',
  );
  const [, train] = await box.json('run');
  expect(train).toMatchObject({ split: { train: 400, test: 400 }, metrics: { odd: null }, baseline: { levels: 1 } });
  expect(train.metrics.levels).toBeGreaterThan(20);
});
