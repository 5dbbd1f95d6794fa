// The CPU time that measuring drift adds to scoring, on synthetic rows. Usage: node bench/drift.js [ROWS] [COLUMNS]
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { runRecipe } from '../dist/index.js';

const [rows = 1_000_000, width = 20] = process.argv.slice(2).map(Number);
const folder = mkdtempSync(join(tmpdir(), 'mlrun-drift-'));
const names = Array.from({ length: width }, (_, index) => `x${index}`);
const categories = names.filter((_, index) => index % 4 === 3);
const features = names.map((name) => (categories.includes(name) ? `${name}_index` : name));

const cells = names.map((name, index) => {
  const random = `hash(i, ${index})`;
  return `${categories.includes(name) ? `'kind' || ${random} % 12` : `${random} % 100000 / 100`} AS ${name}`;
});
const connection = await (await DuckDBInstance.create()).connect();
await connection.run(`CREATE TABLE t AS SELECT ${cells.join()} FROM range(${rows}) AS r(i)`);
await connection.run(
  `COPY (SELECT *, x0 + x1 * x2 / 1000 AS label FROM t LIMIT 2000) TO '${join(folder, 'train.csv')}'`,
);
for (const format of ['csv', 'parquet']) await connection.run(`COPY t TO '${join(folder, `new.${format}`)}'`);

writeFileSync(join(folder, 'application.yaml'), 'pipeline.class: Model\nevaluateModel: false\n');
writeFileSync(
  join(folder, 'index.js'),
  `import { PipelineFactory } from 'mlrun';
  import { GBTRegressor, Pipeline, StringIndexer, VectorAssembler } from 'mlrun/ml';
  const inputCols = ${JSON.stringify(categories)};
  export class Model extends PipelineFactory {
    apply = () => new Pipeline({ stages: [
      new StringIndexer({ inputCols, outputCols: inputCols.map((name) => name + '_index') }),
      new VectorAssembler({ inputCols: ${JSON.stringify(features)} }),
      new GBTRegressor({ maxIter: 100, maxDepth: 6 }),
    ] });
  }`,
);
await runRecipe(folder, { mode: 'train', input: join(folder, 'train.csv') });

const cpuSeconds = () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;
for (const format of ['csv', 'parquet']) {
  const marks = [['start', cpuSeconds()]];
  const [input, output] = ['new', 'out'].map((name) => join(folder, `${name}.${format}`));
  await runRecipe(folder, {
    mode: 'score',
    input,
    output,
    log: { progress: (step) => marks.push([step, cpuSeconds()]) },
  });
  const at = (step) => marks.find(([name]) => name.includes(step))[1];
  const drift = at('predict and save') - at('measure drift');
  const rest = cpuSeconds() - at('start') - drift;
  console.log(`${format}: ${drift.toFixed(2)} s beside ${rest.toFixed(2)} s, or ${((100 * drift) / rest).toFixed(1)}%`);
}
rmSync(folder, { recursive: true });
