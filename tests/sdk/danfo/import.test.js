import { pipelineJson, Sandbox } from '../../support/cli.js';

test("a recipe with no node_modules imports the danfojs-node beside mlrun, which is toDanfo's too", async () => {
  const box = new Sandbox({
    'application.yaml': 'feature.dataLoader: Loader\n',
    'pipeline.json': pipelineJson({ fp: { transformedDataSetId: 'out.csv' } }),
    'index.ts': `
      import danfo, { DataFrame } from 'danfojs-node';
      import { DataLoader } from 'mlrun';
      import { toDanfo } from 'mlrun/danfo';
      export class Loader extends DataLoader {
        async load(_, session) {
          const converted = await toDanfo(await session.createDataFrame([{ a: 1 }]));
          return new danfo.DataFrame({ same: [converted instanceof DataFrame] });
        }
      }`,
  });
  await box.json('feature-pipeline');
  expect(box.read('out.csv')).toBe('same\ntrue\n');
});
