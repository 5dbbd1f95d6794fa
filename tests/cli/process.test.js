import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import semver from 'semver';
import { nodeVersionProblem } from '../../src/core/node-version.js';
import { BIN, pipelineJson, ROOT, Sandbox, start } from '../support/cli.js';
import { houseRecipe, housesCsv } from '../support/houses.js';

const readJson = (name) => JSON.parse(readFileSync(join(ROOT, name), 'utf8'));
const supported = readJson('package.json').engines.node;

/** A shell script in which `mlrun` is the built command. */
const shell = (box, script, prefix = []) => {
  const [command, ...args] = [...prefix, 'sh', '-c', `mlrun() { "$NODE" "$BIN" "$@"; }; ${script}`];
  return start(command, args, { cwd: box.folder, env: { NODE: process.execPath, BIN } }).done;
};

describe('Node.js', () => {
  test('the check agrees with package.json', () => {
    for (const version of [
      '8.17.0',
      '18.20.4',
      '20.0.0',
      '20.9.0',
      '20.11.1',
      '20.12.0',
      '20.100.0',
      '22.0.0',
      '100.0.0',
    ])
      expect([version, nodeVersionProblem(version) === undefined]).toEqual([
        version,
        semver.satisfies(version, supported),
      ]);
  });

  test('no dependency asks for more than mlrun does', () => {
    const versions = [semver.minVersion(supported), '22.0.0', '24.0.0', '26.0.0'];
    const unfit = Object.entries(readJson('package-lock.json').packages).filter(
      ([, { dev, devOptional, engines }]) =>
        !dev && !devOptional && !versions.every((version) => semver.satisfies(version, engines?.node ?? '*')),
    );
    expect(unfit.map(([name]) => name)).toEqual([]);
  });

  test('an older one is refused by the command and by each entry point', async () => {
    const box = new Sandbox({ 'old.cjs': "Object.defineProperty(process.versions, 'node', { value: '20.11.1' });" });
    const message = expect.stringContaining('needs Node.js 20.12.0 or later, but this is Node.js 20.11.1');
    const command = await box.start(['runs', 'list', '--json'], { env: { NODE_OPTIONS: '-r ./old.cjs' } }).done;
    expect([command.code, command.stderr, command.json]).toEqual([
      1,
      message,
      { error: { code: 'UNSUPPORTED', message } },
    ]);
    const library = await box.node(`
      await import('./old.cjs');
      const load = (name) => import('${pathToFileURL(ROOT)}dist/' + name + '.js').catch((error) => error.message);
      console.log(JSON.stringify(await Promise.all(['index', 'functions', 'ml', 'danfo'].map(load))));`);
    expect(library.json).toEqual(Array(4).fill(message));
  });
});

(existsSync('/dev/full') ? test : test.skip)('output that is lost, whole or in part, fails the command', async () => {
  const { stdout, stderr } = await shell(
    houseRecipe(),
    `mlrun runs list --json > /dev/full; echo $?
     mlrun --version > /dev/full; echo $?
     mlrun --version > version.txt 2> /dev/full; echo $?
     (ulimit -f 1; mlrun run --help > help.txt); echo $?`,
  );
  expect(stdout).toBe('1\n1\n0\n1\n');
  expect(stderr.match(/^error: Cannot write to standard output: the \w+/gm).map((line) => line.slice(-4))).toEqual([
    'disk',
    'disk',
    'file',
  ]);
});

const canMount = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', ROOT]).status === 0;
if (!canMount)
  process.stderr.write('Skipped the test on a full and a read-only disk: "unshare -rm" cannot mount one.\n');

(canMount ? test : test.skip)('prune frees a full disk, and a read-only one is named', async () => {
  const box = houseRecipe({
    'disk/.keep': '',
    'stored/workspace.json': '{ "formatVersion": 1 }',
    'stored/models/20240101-000000-000-aaaa/fitted.json': 'x'.repeat(40_000),
    'stored/aliases/.a.json.0a1b2c3d.tmp': 'x'.repeat(40_000),
  });
  const { stdout, stderr } = await shell(
    box,
    `mount -t tmpfs -o size=256k,nr_inodes=32 none disk && cp -r stored disk/w && touch -t 202401010000 disk/w/aliases/.*.tmp
     cat /dev/zero > disk/fill 2> /dev/null; n=0; while touch disk/$n 2> /dev/null; do n=$((n + 1)); done
     mlrun runs prune --yes --workspace disk/w --json && head -c 80000 /dev/zero > disk/0 && mount -o remount,ro disk
     mlrun run --workspace disk/w; mlrun run --workspace disk/new/w`,
    ['unshare', '-rm'],
  );
  expect(JSON.parse(stdout)).toMatchObject({ removed: true, bytes: 80_000 });
  expect(stderr.trim().split('\n')).toEqual(Array(2).fill(expect.stringMatching(/disk.* on a read-only file system/)));
});

test('Ctrl-C stops recipe code that never yields', async () => {
  const box = houseRecipe().edit('index.ts', '// transform', "await null; console.log('spinning'); for (;;);");
  const { child, done, until } = box.start(['run'], { timeout: 60_000, killSignal: 'SIGKILL' });
  await until(/spinning/);
  child.kill('SIGINT');
  await sleep(500);
  child.kill('SIGINT');
  expect((await done).signal).toBe('SIGINT');
  expect((await box.json('runs', 'list')).map(({ state }) => state)).toEqual(['ABORTED']);
});

test('run --input trains on and scores the new file where both modes read one dataset', async () => {
  const box = houseRecipe({
    'application.yaml': 'pipeline.class: Prices\n',
    'datasets.yaml': 'table: { path: houses.csv }\n',
    'week.csv': housesCsv({ rows: 60, seed: 2 }),
    'pipeline.json': pipelineJson({
      train: { trainingDataSetId: 'table', trees: 2 },
      score: { scoringDataSetId: 'table', scoringResultsDataSetId: 'out.jsonl' },
    }),
  }).edit('index.ts', "'size', 'townIndex'", "'area'");
  const rowsRead = async (...flags) =>
    (await box.json('run', '--input', 'week.csv', '--cache', ...flags)).map(({ inputs }) => inputs[0].rows);
  expect(await rowsRead()).toEqual([60, 60]);
  expect(box.jsonLines('out.jsonl')).toHaveLength(60);
  expect(await rowsRead('--set', 'scoringDataSetId=table')).toEqual([60, 400]);
});
