import { pipelineJson, Sandbox } from '../support/cli.js';
import { houseRecipe } from '../support/houses.js';

test('show gives types, null counts, ranges and first rows, of a file outside any recipe too', async () => {
  const box = new Sandbox({ 'a.csv': 'day,n,big\n2024-03-01,1.5,9007199254740993\n2024-01-31,,2\n' });
  expect(await box.json('datasets', 'show', 'a.csv', '--limit', '1')).toEqual({
    id: 'a.csv',
    rows: 2,
    columns: [
      { name: 'day', type: 'date', nulls: 0, min: '2024-01-31', max: '2024-03-01' },
      { name: 'n', type: 'double', nulls: 1, min: 1.5, max: 1.5 },
      { name: 'big', type: 'bigint', nulls: 0, min: 2, max: '9007199254740993' },
    ],
    head: [{ day: '2024-03-01', n: 1.5, big: '9007199254740993' }],
  });
  expect((await box.mlrun('datasets', 'show', 'a.csv')).stdout).toMatch(/2 rows, 3 columns.*\nn +double +1 /s);
  expect(box.list('.')).toEqual(['a.csv']);
});

test('show spells out an infinite bound, which JSON would turn into null', async () => {
  const { columns, head } = await new Sandbox({ 'a.csv': 'n\ninf\n1.5\n' }).json('datasets', 'show', 'a.csv');
  expect([columns[0].max, head]).toEqual(['Infinity', [{ n: 'Infinity' }, { n: 1.5 }]]);
});

test('list and show know the listed and the managed datasets, from anywhere', async () => {
  const box = houseRecipe({ 'datasets.yaml': '"000":\n  path: houses.csv\n' });
  const { id } = await box.json('feature-pipeline');
  const elsewhere = new Sandbox();
  expect(await elsewhere.json('datasets', 'list', '--recipe', box.folder)).toEqual([
    { id: '000', kind: 'file', path: 'houses.csv' },
    { id: 'house-features', kind: 'managed', rows: 400, version: id },
  ]);
  expect((await elsewhere.json('datasets', 'show', '000', '--recipe', box.folder)).rows).toBe(400);
  expect(
    (await elsewhere.json('datasets', 'show', 'house-features', '--workspace', box.path('.mlrun'))).columns,
  ).toHaveLength(6);
  expect((await box.mlrun('datasets', 'show', 'house-feature')).stderr).toContain('Did you mean "house-features"?');
  expect((await elsewhere.mlrun('datasets', 'list')).code).toBe(2);
});

describe('scoring files are read as the training file was', () => {
  const rows = Array.from({ length: 60 }, (_, i) => (i % 2 ? `04109,03/25/2024,${i},10` : `80331,03/04/2024,${i},20`));
  const recipe = () =>
    new Sandbox({
      'application.yaml': 'pipeline.class: Model\nscoring.dataLoader: Loader\n',
      'pipeline.json': pipelineJson({ train: { datasetId: 'train.csv' } }),
      'train.csv': `zip,day,n,y\n${rows.join('\n')}\n`,
      'index.js': `import { DataLoader, PipelineFactory } from 'mlrun';
        import { month } from 'mlrun/functions';
        import { GBTRegressor, Pipeline, StringIndexer, VectorAssembler } from 'mlrun/ml';
        export class Loader extends DataLoader {
          load = async (config, session) =>
            (await session.read(config.string('dataset_id'))).withColumn('month', month('day'));
        }
        export class Model extends PipelineFactory {
          apply = () => new Pipeline({ stages: [
            new StringIndexer({ inputCol: 'zip', outputCol: 'zipIndex' }),
            new VectorAssembler({ inputCols: ['zipIndex', 'n'] }),
            new GBTRegressor({ labelCol: 'y' }),
          ] });
        }`,
    });

  test("through a recipe's own loader, in any column order, with extra columns and no label", async () => {
    const box = recipe().write({ 'new.csv': 'note,N,day,zip\nx,4,03/04/2024,80331\n' });
    await box.json('train');
    await box.json('score', '--input', 'new.csv', '--output', 'out.jsonl');
    expect(box.jsonLines('out.jsonl')).toMatchObject([
      { zip: '80331', day: '2024-03-04', month: 3, prediction: expect.closeTo(20, 1) },
    ]);
  });

  test('a missing feature is named', async () => {
    const box = recipe().write({ 'new.csv': 'zap,day\n1,03/04/2024\n' });
    await box.json('train');
    const { code, stderr } = await box.mlrun('score', '--input', 'new.csv', '--output', 'out.csv');
    expect([code, stderr, box.has('out.csv')]).toEqual([
      1,
      expect.stringMatching(/lack "zip", "n".*Did you mean "zap"/),
      false,
    ]);
  });
});

test("the replaced id's schema still applies to --input and --output", async () => {
  const schema = (properties) => JSON.stringify({ type: 'object', properties });
  const box = houseRecipe({
    'datasets.yaml': 'houses.csv: { path: houses.csv, schema: in.json }\nhouse-features: { schema: out.json }\n',
    'in.json': schema({ area: { type: 'integer', minimum: 1 } }),
    'out.json': schema({ size: { type: 'integer', maximum: 300 } }),
    'negative.csv': 'id,area,town,price\n1,-5,north,1\n',
    'large.csv': 'id,area,town,price\n1,500,north,1\n',
  });
  for (const [input, column] of [
    ['negative.csv', 'area'],
    ['large.csv', 'size'],
  ]) {
    const { json } = await box.mlrun('feature-pipeline', '--input', input, '--output', 'f.csv', '--json');
    expect([json.error.code, json.error.message, box.has('f.csv')]).toEqual([
      'SCHEMA_VIOLATION',
      expect.stringContaining(column),
      false,
    ]);
  }
});

test("the input's rows are let go once the features are held, and a saver can still read them", async () => {
  const box = new Sandbox({
    'in.csv': 'kind\nb\na\nb\n',
    'application.yaml': 'feature.dataLoader: Loader\nfeature.pipeline.class: Indexer\nfeature.dataSaver: Saver\n',
    'pipeline.json': pipelineJson({ fp: { inputDataSetId: 'in.csv' } }),
    'index.js': `
      import { DataLoader, DataSaver, FeaturePipelineFactory } from 'mlrun';
      import { StringIndexer } from 'mlrun/ml';
      export class Loader extends DataLoader {
        load = async (config, session) => (await session.read('in.csv')).distinct();
      }
      export class Indexer extends FeaturePipelineFactory {
        createPipeline = () => new StringIndexer({ inputCol: 'kind', outputCol: 'code' });
      }
      export class Saver extends DataSaver {
        async save(config, features) {
          const { session } = features;
          await session.write('held.jsonl', await session.sql('SELECT estimated_size AS n FROM duckdb_tables()'));
          await session.write('features.jsonl', features.orderBy('kind'));
          await session.write('again.jsonl', await session.read('in.csv'));
        }
      }`,
  });
  await box.json('feature-pipeline');
  expect(box.jsonLines('held.jsonl')).toEqual([{ n: 2 }]);
  expect(box.jsonLines('features.jsonl')).toEqual([
    { kind: 'a', code: 0 },
    { kind: 'b', code: 1 },
  ]);
  expect(box.jsonLines('again.jsonl').map(({ kind }) => kind)).toEqual(['b', 'a', 'b']);
});
