// Contributions beside LightGBM's pred_contrib, on the same trees and rows and on one thread: node bench/explain.js
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { emptyFolder, fromRoot, lastJsonLine, measure, python } from './lib/processes.js';

const CASES = [
  { rows: 20_000, trees: 300, leaves: 8, depth: 3 },
  { rows: 5000, trees: 100, leaves: 31, depth: -1 },
  { rows: 5000, trees: 100, leaves: 64, depth: 6 },
  { rows: 1000, trees: 100, leaves: 255, depth: -1 },
];

const outfile = join(emptyFolder('explainer'), 'explainer.js');
await build({
  entryPoints: [fromRoot('src/ml/explain/explainer.ts')],
  bundle: true,
  format: 'esm',
  platform: 'node',
  outfile,
});
const { createExplainer } = await import(pathToFileURL(outfile));

function readColumns(path, rows) {
  const all = new Float64Array(new Uint8Array(readFileSync(path)).buffer);
  return Array.from({ length: all.length / rows }, (_, index) => all.subarray(index * rows, (index + 1) * rows));
}

const results = CASES.map(({ rows, trees, leaves, depth }) => {
  const folder = emptyFolder();
  const script = [python, fromRoot('bench/peers/contributions.py'), folder];
  const lightgbm = lastJsonLine(measure([...script, ...[rows, trees, leaves, depth].map(String)]).stdout).seconds;
  const ensemble = JSON.parse(readFileSync(join(folder, 'ensemble.json'), 'utf8'));
  const [features, expected] = ['features', 'contributions'].map((name) => readColumns(join(folder, name), rows));
  const member = { kind: 'trees', ensemble, owners: features.map((_, column) => [[column, 1]]) };
  const parts = [{ member, link: { kind: 'identity' }, weight: 1 }];

  const start = process.cpuUsage();
  const explainer = createExplainer({ columns: features.length, parts, scores: { kind: 'value', sign: 0 } });
  const found = explainer.predict(features, rows);
  const { user, system } = process.cpuUsage(start);
  const mlrun = (user + system) / 1e6;

  const gaps = expected.map((values, column) =>
    values.reduce((most, value, row) => Math.max(most, Math.abs(value - found[column][row])), 0),
  );
  const figures = { mlrun, lightgbm, ratio: mlrun / lightgbm, 'largest difference': Math.max(...gaps) };
  const rounded = Object.entries(figures).map(([name, value]) => [name, Number(value.toPrecision(3))]);
  return { rows, trees, leaves, depth, ...Object.fromEntries(rounded) };
});
console.log('CPU seconds, on 30 features');
console.table(results);
