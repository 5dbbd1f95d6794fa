import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipelineJson, ROOT, Sandbox } from '../support/cli.js';

test('the danfo recipe predicts the mean of like days, and keeps dates and nulls', async () => {
  const box = new Sandbox();
  const recipe = join(ROOT, 'recipes', 'danfo');
  const [, train] = await box.json(
    'run',
    recipe,
    '--workspace',
    'ws',
    '--output',
    'p.jsonl',
    '--set',
    'train:evaluation.refit=true',
  );
  expect(train.metrics.RMSE).toBeLessThan(train.baseline.RMSE / 2);

  const lines = readFileSync(join(ROOT, 'fixtures', 'bikes.csv'), 'utf8')
    .trim()
    .split('\n')
    .slice(1);
  const days = lines
    .map((line) => line.split(','))
    .map(([day, station, temperature, rain, rides]) => ({
      ...{ day, station, temperature: Number(temperature), rain: rain ? Number(rain) : null, rides: Number(rides) },
      ...{ wet: rain > 2, warm: temperature > 13 },
    }));
  const meanLike = (day) => {
    const alike = days.filter((other) => ['station', 'wet', 'warm'].every((name) => other[name] === day[name]));
    return alike.reduce((sum, { rides }) => sum + rides, 0) / alike.length;
  };
  expect(box.jsonLines('p.jsonl')).toEqual(
    days.map((day) => ({ ...day, prediction: expect.closeTo(meanLike(day), 6) })),
  );
});

test('a loader, a split and a saver may hand over danfo frames too, and a bad one names its method', async () => {
  const box = new Sandbox({
    'rows.csv': 'x,label\n1,2\n2,4\n3,6\n4,8\n5,10\n',
    'application.yaml':
      'training.dataLoader: Loader\npipeline.class: Line\nevaluator: OwnEvaluator\nscoring.dataSaver: Saver\n',
    'pipeline.json': pipelineJson({ score: { scoringDataSetId: 'rows.csv' } }),
    'index.ts': `
      import { DataLoader, DataSaver, PipelineFactory, RegressionEvaluator } from 'mlrun';
      import { toDanfo } from 'mlrun/danfo';
      import { LinearRegression, Pipeline, VectorAssembler } from 'mlrun/ml';
      export class Loader extends DataLoader {
        async load(config, session) {
          const rows = await toDanfo(await session.read('rows.csv'));
          return config.get('spoil') ? rows.addColumn('z', [1, 2, 3, 4, new Date()]) : rows;
        }
      }
      export class Line extends PipelineFactory {
        apply = () => new Pipeline({ stages: [new VectorAssembler({ inputCols: ['x'] }), new LinearRegression()] });
      }
      export class OwnEvaluator extends RegressionEvaluator {
        split = (_, frame) => toDanfo(frame).then((rows) => [rows.head(3), rows.tail(2)]);
      }
      export class Saver extends DataSaver {
        save = async (_, scored) => scored.session.write('out.jsonl', (await toDanfo(scored)).loc({ columns: ['x', 'prediction'] }));
      }`,
  });
  expect((await box.json('run'))[0].split).toEqual({ train: 3, test: 2 });
  expect(box.jsonLines('out.jsonl')).toEqual([1, 2, 3, 4, 5].map((x) => ({ x, prediction: expect.closeTo(2 * x, 6) })));
  expect(await box.mlrun('train', '--set', 'spoil=yes')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Loader.load: The danfo column "z" holds number and date values'),
  });
});
