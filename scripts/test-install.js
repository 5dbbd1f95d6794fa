// Installs the committed tree as a user would, from a tarball and from a git URL, locally and globally, and uses each.
// One install is then used on the oldest and the newest supported Node.js, and refused on an older one.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import semver from 'semver';

const root = fileURLToPath(new URL('..', import.meta.url));
const folder = realpathSync(mkdtempSync(join(tmpdir(), 'mlrun-install-')));
const NPM_FLAGS = ['--no-audit', '--no-fund', '--prefer-offline', '--loglevel=error'];
const readJson = (...parts) => JSON.parse(readFileSync(join(...parts), 'utf8'));
const OLDEST_NODE = semver.minVersion(readJson(root, 'package.json').engines.node).version;
/** The newest that has been checked. It is pinned, so that a release of Node.js cannot fail an unchanged tree. */
const NEWEST_NODE = '26.10.0';
const TOO_OLD_NODE = '16.20.2';

function newFolder(name) {
  mkdirSync(join(folder, name), { recursive: true });
  return join(folder, name);
}

/** A PATH on which there is no compiler and no Python. The last three are for git's own scripts. */
function barePath() {
  const bin = newFolder('bin');
  for (const name of ['node', 'npm', 'git', 'sh', 'env', 'sed', 'basename', 'uname'])
    symlinkSync(execFileSync('sh', ['-c', `command -v ${name}`], { encoding: 'utf8' }).trim(), join(bin, name));
  return bin;
}

const BARE_PATH = barePath();
let PATH = BARE_PATH;
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^npm_(package|lifecycle|config_(local_|global_)?prefix)/.test(name),
);

const optionsIn = (cwd) => ({
  cwd,
  env: { ...Object.fromEntries(inherited), PATH },
  encoding: 'utf8',
  stdio: ['ignore', 'pipe', 'inherit'],
});
const run = (cwd, command, ...args) => execFileSync(command, args, optionsIn(cwd));

function useCommands(project, bin) {
  const [mlrun, mlrecipe] = ['mlrun', 'mlrecipe'].map((name) => join(bin, name));
  assert.equal(realpathSync(mlrecipe), realpathSync(mlrun));
  run(project, mlrun, 'init', 'x', '--template', 'retail');
  const records = JSON.parse(run(project, mlrecipe, 'run', 'x', '--json', '--quiet'));
  assert.deepEqual(
    records.map(({ state }) => state),
    ['DONE', 'DONE', 'DONE'],
  );
  run(project, mlrun, 'runs', 'report', 'latest', '--recipe', 'x', '--output', 'report.html');
  run(project, mlrun, 'models', 'export', 'latest', 'model', '--recipe', 'x');
}

function useFromTypeScript(project) {
  cpSync(join(root, 'tests/release/program'), project, { recursive: true });
  run(project, 'node', join(root, 'node_modules/typescript/bin/tsc'));
  assert.match(run(project, 'node', 'main.js'), /^all four entry points work$/m);
}

function install(name, source) {
  const local = newFolder(`${name}/local`);
  writeFileSync(join(local, 'package.json'), '{ "private": true, "type": "module" }');
  run(local, 'npm', 'install', source, ...NPM_FLAGS);
  useCommands(local, join(local, 'node_modules/.bin'));
  useFromTypeScript(local);
  console.log(`ok: ${name}, local`);

  const [prefix, project] = [newFolder(`${name}/prefix`), newFolder(`${name}/global`)];
  run(project, 'npm', 'install', '--global', '--prefix', prefix, source, ...NPM_FLAGS);
  useCommands(project, join(prefix, 'bin'));
  mkdirSync(join(project, 'node_modules'));
  symlinkSync(join(prefix, 'lib/node_modules/mlrun'), join(project, 'node_modules/mlrun'));
  writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
  useFromTypeScript(project);
  console.log(`ok: ${name}, global`);
}

/** Runs `use` with a Node.js from the npm package `node` first on the PATH. */
async function withNode(wanted, use) {
  const home = newFolder(`node-${wanted}`);
  writeFileSync(join(home, 'package.json'), '{ "private": true }');
  // The package fetches its binary in an install script.
  run(home, 'npm', 'install', `node@${wanted}`, ...NPM_FLAGS);
  const { version } = readJson(home, 'node_modules/node/package.json');
  PATH = join(home, 'node_modules/.bin') + delimiter + BARE_PATH;
  assert.equal(run(home, 'node', '--version').trim(), `v${version}`);
  await use(version);
  PATH = BARE_PATH;
  console.log(`ok: Node.js ${version}`);
}

/** A user's install has neither our lockfile nor our overrides, so it may hold newer packages than a clone does. */
function checkEngines(project, version) {
  const unfit = Object.entries(readJson(project, 'package-lock.json').packages)
    .filter(([, { engines }]) => !semver.satisfies(version, engines?.node ?? '*'))
    .map(([name, { engines }]) => `${name} asks for Node.js ${engines.node}`);
  assert.deepEqual(unfit, []);
}

/** Loads every dependency, since most load only for the command or the format that needs them. */
function loadDependencies(project) {
  const names = Object.keys(readJson(root, 'package.json').dependencies);
  run(
    join(project, 'node_modules/mlrun'),
    'node',
    '--input-type=module',
    '-e',
    names.map((name) => `await import('${name}');`).join(''),
  );
}

function checkCache(project, mlrun) {
  const isCached = () =>
    JSON.parse(run(project, mlrun, 'feature-pipeline', 'x', '--cache', '--json', '--quiet')).cached;
  isCached();
  assert.equal(isCached(), true);
  const table = join(project, 'x/data/retail.csv');
  writeFileSync(table, readFileSync(table, 'utf8').replace(/[^\n]*\n$/, ''));
  assert.equal(isCached(), false);
}

/** What rests on the way that Node.js handles signals. */
async function checkCtrlC(project, mlrun) {
  writeFileSync(join(project, 'x/index.ts'), "console.log('spinning'); for (;;);");
  const child = spawn(mlrun, ['run', 'x'], {
    ...optionsIn(project),
    stdio: 'pipe',
    timeout: 60_000,
    killSignal: 'SIGKILL',
  });
  await once(child.stderr, 'data');
  const pressing = setInterval(() => child.kill('SIGINT'), 200);
  assert.deepEqual(await once(child, 'exit'), [null, 'SIGINT']);
  clearInterval(pressing);
}

async function useOnOtherNodes(local) {
  const mlrun = join(local, 'node_modules/.bin/mlrun');
  for (const wanted of [OLDEST_NODE, NEWEST_NODE])
    await withNode(wanted, async (version) => {
      const project = join(local, version);
      mkdirSync(project);
      checkEngines(local, version);
      loadDependencies(local);
      useCommands(project, join(local, 'node_modules/.bin'));
      checkCache(project, mlrun);
      await checkCtrlC(project, mlrun);
      assert.match(run(local, 'node', 'main.js'), /^all four entry points work$/m);
    });
  await withNode(TOO_OLD_NODE, () => {
    const imports = Object.keys(readJson(root, 'package.json').exports)
      .filter((entry) => !entry.endsWith('.json'))
      .map((entry) => ['--input-type=module', '-e', `import '${join('mlrun', entry)}';`]);
    for (const args of [[mlrun, '--version'], ...imports])
      assert.throws(() => execFileSync('node', args, { ...optionsIn(local), stdio: 'pipe' }), {
        status: 1,
        stderr: new RegExp(`mlrun needs Node.js ${OLDEST_NODE} or later, but this is Node.js ${TOO_OLD_NODE}`),
      });
  });
}

try {
  const [{ filename, files }] = JSON.parse(
    run(root, 'npm', 'pack', '--json', '--pack-destination', folder, ...NPM_FLAGS),
  );
  const needed =
    /^(package\.json|README\.md|node_modules\/fastest-levenshtein\/|bin\/|dist\/|recipes\/(?!.*\.mlrun)|fixtures\/[^/]*\.csv$)/;
  assert.deepEqual(
    files.filter(({ path }) => !needed.test(path)),
    [],
  );
  install('tarball', join(folder, filename));
  await useOnOtherNodes(join(folder, 'tarball/local'));
  install('git', `git+${pathToFileURL(root).href}`);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
