import { pathToFileURL } from 'node:url';
import { pipelineJson, ROOT, Sandbox } from './cli.js';

/** Synthetic houses, whose price is 3 × area, plus 50 in the north. `change` alters a row's cells. */
export function houses(rows, change = () => ({})) {
  const lines = Array.from({ length: rows }, (_, index) => {
    const [area, town] = [40 + ((index * 37) % 100), ['north', 'south', 'east'][index % 3]];
    const [id, sold, price] = [`00${index + 1}`, `${13 + (index % 9)}.03.2024`, 3 * area + (index % 3 ? 0 : 50)];
    const row = { id, area, town, sold, price };
    return Object.values({ ...row, ...change(index + 1, row) }).join(',');
  });
  return `id,area,town,sold,price\n${lines.join('\n')}\n`;
}

/** A recipe whose stages stop at a missing area and an unseen town, unless `invalid` is set to skip. */
export const monitoredRecipe = (files = {}) =>
  new Sandbox({
    'application.yaml': 'pipeline.class: Prices\n',
    'pipeline.json': pipelineJson({
      train: { trainingDataSetId: 'houses.csv', invalid: 'error' },
      score: { scoringDataSetId: 'new', scoringResultsDataSetId: 'out.jsonl' },
    }),
    'datasets.yaml': 'new: { path: new.csv }\n',
    'houses.csv': houses(300),
    'index.js': `import { PipelineFactory } from 'mlrun';
      import { DateParts, LinearRegression, OneHotEncoder, Pipeline, StringIndexer, VectorAssembler } from 'mlrun/ml';
      export class Prices extends PipelineFactory {
        apply(config) {
          const handleInvalid = config.string('invalid');
          return new Pipeline({ stages: [
            new StringIndexer({ inputCol: 'town', outputCol: 'townIndex', handleInvalid }),
            new OneHotEncoder({ inputCol: 'townIndex', outputCol: 'towns' }),
            new DateParts({ inputCol: 'sold', parts: ['day'], outputPrefix: 'sold' }),
            new VectorAssembler({ inputCols: ['area', 'towns', 'sold_day'], handleInvalid }),
            new LinearRegression({ labelCol: 'price' }),
          ] });
        }
      }`,
    ...files,
  });

/** Runs the recipe in one process, once for each set of options. A failed run gives its record, or else its error. */
export async function runEach(box, ...runs) {
  const { stdout, stderr } = await box.node(`
    import { runRecipe } from '${pathToFileURL(ROOT)}dist/index.js';
    const results = [];
    for (const options of ${JSON.stringify(runs)}) {
      const records = await runRecipe('.', { mode: 'score', backend: ${JSON.stringify(process.env.MLRECIPE_TEST_SPARK)}, ...options }).catch(
        ({ records, code, message }) => (records.length > 0 ? records : [{ error: { code, message } }]),
      );
      results.push(records.at(-1));
    }
    console.log(JSON.stringify(results));`);
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}
