import { Estimator, Pipeline } from '../../src/ml.js';
import { pipelineJson, Sandbox } from '../support/cli.js';

const SOURCE = `
import { DataLoader, DataSaver, DatasetTransformer, FeaturePipelineFactory, MLEvaluator, PipelineFactory } from 'mlrun';
import { col, max } from 'mlrun/functions';
import { Estimator, LinearRegression, Model, Pipeline, Transformer, VectorAssembler } from 'mlrun/ml';

export class ShareModel extends Model {
  transform = (frame) => frame.withColumn(this.params.to, col('x').divide(this.learned.largest));
}
class Share extends Estimator {
  #column = 'x';
  fit = async (frame) => new ShareModel(this.params, await frame.agg(max(this.#column).alias('largest')).first());
  outline = (frame) => new ShareModel(this.params, { largest: 1 }).transform(frame);
}
export class Twice extends Transformer {
  transform = (frame) => frame.withColumn('twice', col('x').multiply(2));
}
export class Loader extends DataLoader {
  load = (config, session) => session.read(config.string('inputDataSetId'));
}
export class Direct extends DatasetTransformer {
  transform = async (config, rows) => (await new Share({ to: 'direct' }).fit(rows)).transform(rows);
}
export class Features extends FeaturePipelineFactory {
  createPipeline = () => new Share({ to: 'piped' });
}
export class Line extends PipelineFactory {
  getParamMap = () => ({ 'Share.to': 'trained' });
  apply = () => new Pipeline({
    stages: [new Share({ to: 'unused' }), new Twice(), new VectorAssembler({ inputCols: ['trained'] }), new LinearRegression()],
  });
}
export class OwnEvaluator extends MLEvaluator {
  split = (config, rows) => [rows, rows];
  evaluate = async (config, model, test) => ({ rows: await model.transform(test).count() });
}
export class Saver extends DataSaver {
  save = (config, rows) => rows.session.write(config.string('scoringResultsDataSetId'), rows.drop('features'));
}`;

test('every method of a recipe may be a class field, and raw rows reuse its fits', async () => {
  const box = new Sandbox({
    'index.ts': SOURCE,
    'train.csv': 'x,label\n1,3\n2,6\n4,12\n8,24\n',
    'new.csv': 'x\n2\n',
    'application.yaml': `feature.dataLoader: Loader
feature.dataset.transformer: Direct
feature.pipeline.class: Features
pipeline.class: Line
evaluator: OwnEvaluator
scoring.dataSaver: Saver\n`,
    'pipeline.json': pipelineJson({
      common: {
        inputDataSetId: 'train.csv',
        transformedDataSetId: 'features',
        trainingDataSetId: 'features',
        scoringDataSetId: 'features',
        scoringResultsDataSetId: 'out.jsonl',
      },
    }),
  });
  await box.json('check');
  expect((await box.json('run'))[1].metrics).toEqual({ rows: 4 });
  await box.json('score', '--raw', '--input', 'new.csv', '--output', 'new.jsonl');
  expect(box.jsonLines('new.jsonl')).toMatchObject([
    { direct: 0.25, piped: 0.25, trained: 0.25, twice: 4, prediction: expect.closeTo(6, 6) },
  ]);
});

test('an estimator keeps the methods that it was given, and a missing fit or frame is named', () => {
  class Unfinished extends Estimator {}
  const pipeline = new Pipeline({ stages: [] });
  expect(Object.getOwnPropertyNames(pipeline)).not.toContain('fit');
  expect(() => pipeline.fit(Promise.resolve())).toThrow(/needs a DataFrame/);
  expect(() => new Unfinished().fit()).toThrow('Unfinished extends Estimator, so it must define fit().');
});
