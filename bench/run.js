// Runs mlrun beside hand-written Python scripts. Usage: npm run bench [-- PART...]
import { availableParallelism, cpus, totalmem } from 'node:os';
import { join } from 'node:path';
import { emptyFolder, fromRoot, inTurns, lastJsonLine, measure, mlrun, python } from './lib/processes.js';
import { classificationTable, regressionTable, retailCsv, wideCsv } from './lib/tables.js';

const LIBRARIES = ['lightgbm', 'xgboost'];
const retail = fromRoot('recipes/retail');

const round = (value) => Number(value.toPrecision(4));
const least = (results, key) => Math.min(...LIBRARIES.map((name) => results[name][key]));
const perLibrary = (make) => Object.fromEntries(LIBRARIES.map((name) => [name, make(name)]));

function show(title, results, ratios) {
  console.log(`\n${title}`);
  const rounded = (row) => Object.fromEntries(Object.entries(row).map(([key, value]) => [key, round(value)]));
  console.table(Object.fromEntries(Object.entries(results).map(([name, row]) => [name, rounded(row)])));
  for (const [name, [ratio, target]] of Object.entries(ratios))
    console.log(`  ${name}: ${ratio.toFixed(3)} (target ${target})`);
}

const peer =
  (script, input, ...before) =>
  () => {
    const { seconds, megabytes, stdout } = measure([
      python,
      fromRoot('bench/peers', script),
      ...before,
      input,
      emptyFolder(),
    ]);
    const { mape, rmse } = lastJsonLine(stdout);
    return { seconds, megabytes, mape, rmse };
  };

function wholeJob(input) {
  const folder = emptyFolder();
  const places = ['--output', join(folder, 'predictions.csv'), '--workspace', join(folder, 'workspace')];
  const { seconds, megabytes, stdout } = measure([...mlrun, 'run', retail, '--input', input, ...places, '--json']);
  const { MAPE: mape, RMSE: rmse } = JSON.parse(stdout)[1].metrics;
  return { seconds, megabytes, mape, rmse };
}

const jobs = new Map();

async function job(rows, rounds, target) {
  const input = await retailCsv(rows);
  const scripts = perLibrary((name) => peer('retail_polars.py', input, name));
  const results = inTurns(rounds, { mlrun: () => wholeJob(input), ...scripts });
  const ours = results.mlrun;
  jobs.set(rows, ours);
  show(`Whole job, ${rows} rows, median of ${rounds}`, results, {
    'time / fastest script': [ours.seconds / least(results, 'seconds'), `<= ${target}`],
    'RMSE / best script': [ours.rmse / least(results, 'rmse'), '<= 1.02'],
    ...(rows === 1e7 && { 'memory / leanest script': [ours.megabytes / least(results, 'megabytes'), '<= 1'] }),
    ...(rows === 1e7 && jobs.has(1e6) && { 'time / time at 1M': [ours.seconds / jobs.get(1e6).seconds, '<= 12'] }),
  });
}

async function againstPySpark(rows, rounds, target) {
  const input = await retailCsv(rows);
  // The JVM outlives the script's own process, so its memory is not seen.
  const pyspark = () => ({ ...peer('retail_pyspark.py', input)(), megabytes: NaN });
  const results = inTurns(rounds, { mlrun: () => wholeJob(input), pyspark });
  show(`Whole job beside PySpark, ${rows} rows, median of ${rounds}`, results, {
    'time / PySpark': [results.mlrun.seconds / results.pyspark.seconds, target],
  });
}

function fitAlone(task, table, rounds) {
  const ours = (threads) => () => {
    const flags = ['--input', table, '--set', `task=${task}`, '--threads', `${threads}`, '--workspace', emptyFolder()];
    return lastJsonLine(measure([...mlrun, 'train', fromRoot('bench/fit-recipe'), ...flags]).stderr);
  };
  const peers = perLibrary(
    (name) => () => lastJsonLine(measure([python, fromRoot('bench/peers/fit_alone.py'), name, table, task]).stdout),
  );
  const threads = availableParallelism();
  const results = inTurns(rounds, { mlrun: ours(threads), 'mlrun, 1 thread': ours(1), ...peers });
  const against = (key) => results.mlrun[key] / least(results, key);
  show(`Fit and predict alone, ${task}, median of ${rounds}`, results, {
    'fit / faster peer': [against('fitSeconds'), '<= 0.9'],
    'predict / faster peer': [against('predictSeconds'), '<= 0.7'],
    'error / better peer': [against('error'), '<= 1.02'],
    [`fit on 1 thread / on ${threads}`]: [
      results['mlrun, 1 thread'].fitSeconds / results.mlrun.fitSeconds,
      '>= 1.7 for 2',
    ],
  });
}

async function underMemoryLimit() {
  const [input, folder] = [await retailCsv(1e7), emptyFolder()];
  const mode = (name, ...flags) =>
    measure([...mlrun, name, retail, '--workspace', join(folder, 'workspace'), ...flags]);
  const limit = ['--memory-limit', '1GB'];
  const features = mode('feature-pipeline', '--input', input, ...limit);
  mode('train');
  const score = mode('score', '--output', join(folder, 'predictions.csv'), ...limit);
  const results = inTurns(1, { 'feature-pipeline': () => features, score: () => score });
  show('10M rows with --memory-limit 1GB', results, {
    'peak in GB': [Math.max(features.megabytes, score.megabytes) / 1000, '<= 1.5'],
  });
}

/** `init`, and `run` of the recipe that it writes, on a table and on one with a tenth of its columns. */
async function wide(columns, rows) {
  const results = {};
  for (const width of [columns / 10, columns]) {
    const [input, recipe] = [await wideCsv(width, rows), join(emptyFolder(), 'recipe')];
    for (const args of [
      ['init', recipe, '--from', input, '--target', 'y'],
      ['run', recipe],
    ]) {
      const { seconds, megabytes } = measure([...mlrun, ...args]);
      results[`${args[0]} ${width}`] = { seconds, megabytes };
    }
  }
  const growth = (command, key) => [
    results[`${command} ${columns}`][key] / results[`${command} ${columns / 10}`][key],
    '<= 10',
  ];
  show(`Ten times the columns, ${rows} rows`, results, {
    'time of init': growth('init', 'seconds'),
    'memory of init': growth('init', 'megabytes'),
    'time of run': growth('run', 'seconds'),
    'memory of run': growth('run', 'megabytes'),
  });
}

function help() {
  const results = inTurns(41, {
    mlrun: () => measure([...mlrun, '--help']),
    node: () => measure([process.execPath, '-e', '0']),
  });
  show('mlrun --help, median of 41', results, {
    'time / node -e 0': [results.mlrun.seconds / results.node.seconds, '<= 1.6'],
  });
}

const PARTS = {
  help,
  small: () => job(6435, 11, 0.7),
  million: () => job(1e6, 5, 0.8),
  'ten-million': () => job(1e7, 3, 0.8),
  regression: async () => fitAlone('regression', await regressionTable(1e6), 5),
  classification: async () => fitAlone('classification', await classificationTable(1e6), 3),
  'memory-limit': underMemoryLimit,
  wide: () => wide(2000, 5000),
  widest: () => wide(10_000, 500),
  'pyspark-small': () => againstPySpark(6435, 3, '<= 0.05'),
  'pyspark-million': () => againstPySpark(1e6, 1, 'none'),
};

const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (wanted.some((name) => !(name in PARTS))) throw new Error(`The parts are ${Object.keys(PARTS).join(', ')}.`);
console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.versions.node}`,
);
for (const name of wanted) await PARTS[name]();
