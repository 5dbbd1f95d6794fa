import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { QUICK_START, startSpark } from './server.js';

/** These start a Spark of their own, so they run once the shared one has stopped. */
const OWN_SERVER = 'tests/spark/cluster';

/** Spark takes most of a minute to plan 2,000 columns, and 300 chained steps overflow its default stack. */
const TOO_LARGE = 'tests/frame/large-plans';

/** The suites' tables are tiny, so that nearly all of their time is Spark's cost for each task. */
const SMALL_DATA = {
  'spark.sql.shuffle.partitions': 1,
  'spark.sql.leafNodeDefaultParallelism': 1,
  'spark.default.parallelism': 1,
  'spark.sql.adaptive.enabled': false,
  'spark.log.level': 'ERROR',
};

/** Defaults that a cluster may have, and that would break the suites if a session did not set its own. */
const CONTRARY = {
  'spark.sql.ansi.enabled': false,
  'spark.sql.session.timeZone': 'Asia/Kolkata',
  'spark.sql.execution.arrow.compression.codec': 'zstd',
  'spark.sql.parser.escapedStringLiterals': true,
  'spark.sql.parser.quotedRegexColumnNames': true,
  'spark.sql.ansi.enforceReservedKeywords': true,
  'spark.sql.groupByOrdinal': false,
  'spark.sql.crossJoin.enabled': false,
  'spark.sql.legacy.exponentLiteralAsDecimal.enabled': true,
  'spark.sql.legacy.statisticalAggregate': true,
  'spark.sql.legacy.truncateForEmptyRegexSplit': true,
};

async function run(script, args, env) {
  const flags = ['--experimental-vm-modules', '--disable-warning=ExperimentalWarning'];
  const child = spawn(process.execPath, [...flags, script, ...args], {
    stdio: 'inherit',
    env: { ...process.env, ...env },
  });
  const [code] = await once(child, 'exit');
  return code === 0;
}

const jest = (url, args) => run('node_modules/jest/bin/jest.js', args, { MLRECIPE_TEST_SPARK: url });

async function onSharedServer(args) {
  const spark = await startSpark({ conf: { ...SMALL_DATA, ...CONTRARY }, javaOptions: QUICK_START });
  return jest(spark.url, [...args, '--passWithNoTests', `--testPathIgnorePatterns=${OWN_SERVER}|${TOO_LARGE}`]).finally(
    spark.stop,
  );
}

process.chdir(fileURLToPath(new URL('../..', import.meta.url)));
for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(name, () => process.exit(130));
const build = existsSync('dist/types') ? ['scripts/build.js', ['--bundle-only']] : ['scripts/ensure-ready.js', []];
if (!(await run(...build))) process.exit(1);

const args = process.argv.slice(2);
const wantsCluster = args.some((arg) => arg.includes(OWN_SERVER));
const outcomes = [
  wantsCluster || (await onSharedServer(args)),
  (args.length > 0 && !wantsCluster) || (await jest('its own', [OWN_SERVER])),
];
process.exitCode = outcomes.every(Boolean) ? 0 : 1;
