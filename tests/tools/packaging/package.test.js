import { chmodSync, cpSync, readFileSync, rmSync, readdirSync, statSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { rawArchive, serverSandbox } from '../../server/recipes.js';
import { pipelineJson, BIN, ROOT, Sandbox, start } from '../../support/cli.js';
import { HOUSE_CONFIG } from '../../support/houses.js';
import { runShellExamples } from '../../support/manual.js';

const RECIPE = 'recipes/houses';
const bytesOf = (sandbox, name) => readFileSync(sandbox.path(name));
const npmPackage = (place, version, code, dependencies = {}) => ({
  [`${place}/package.json`]: JSON.stringify({ version, dependencies }),
  [`${place}/index.js`]: `module.exports = ${code};`,
});

test('the examples of the manual run', async () => {
  const sandbox = new Sandbox();
  await runShellExamples('docs/packaging.md', sandbox);
  expect(sandbox.read('predictions.csv')).toMatch(/^date,store,prediction\n/);
});

test('a package carries imports, npm packages and schemas, and runs elsewhere on data that is there', async () => {
  const longName = `${'ü'.repeat(70)}.ts`;
  const home = serverSandbox().write({
    [`${RECIPE}/helper.ts`]: `export { SCALE } from '../../lib/${longName}';`,
    [`lib/${longName}`]: `import a from 'a'; import b from 'b'; import { readFileSync } from 'node:fs';
      export const SCALE = a * b * Number(readFileSync(new URL('factor.txt', import.meta.url), 'utf8'));`,
    'lib/factor.txt': '7',
    ...npmPackage('node_modules/a', '1.0.0', "require('b') * require('c')", { b: '2', c: '1' }),
    ...npmPackage('node_modules/a/node_modules/b', '2.0.0', '2'),
    ...npmPackage('node_modules/b', '1.0.0', '3'),
    ...npmPackage('node_modules/c', '1.0.0', '5'),
    ...npmPackage('node_modules/unused', '1.0.0', '0'),
    [`${RECIPE}/datasets.yaml`]: 'house-features:\n  schema: ../schemas/features.json\n',
    'recipes/schemas/features.json': '{ "properties": { "size": { "type": "number" } } }',
    [`${RECIPE}/.env`]: 'PASSWORD=hunter2',
    [`${RECIPE}/.mlrun/workspace.json`]: '{"formatVersion":1}',
  });
  const packed = await home.json('package', RECIPE, '--include', '../../lib/*.txt');
  expect(packed.packages).toEqual(['a@1.0.0', 'b@1.0.0', 'b@2.0.0', 'c@1.0.0']);
  expect(packed.files.filter((name) => !name.includes('node_modules'))).toEqual([
    'files/lib/factor.txt',
    `files/lib/${longName}`,
    ...['application.yaml', 'datasets.yaml', 'helper.ts', 'index.ts', 'pipeline.json'].map(
      (name) => `files/${RECIPE}/${name}`,
    ),
    'files/recipes/schemas/features.json',
  ]);

  const away = new Sandbox({ 'a.tgz': bytesOf(home, 'houses.tgz'), 'houses.csv': home.read('houses.csv') });
  rmSync(home.folder, { recursive: true });
  const temporary = new Sandbox();
  const env = { TMPDIR: temporary.folder, HOME: temporary.folder };
  expect((await away.start(['check', 'a.tgz'], { env }).done).code).toBe(0);
  expect(away.list('.')).toEqual(['a.tgz', 'houses.csv']);
  const { json } = await away.start(['run', 'a.tgz', '--json'], { env }).done;
  expect(json).toMatchObject(Array(3).fill({ state: 'DONE', recipe: 'houses' }));
  const [row] = away.jsonLines('out.jsonl');
  expect(row.size).toBe(row.area * 2 * 3 * 5 * 7);
  expect(temporary.list('.')).toEqual([]);
});

test('the bytes depend on the files alone, and data is carried only on request', async () => {
  const [first, second] = [serverSandbox(), serverSandbox().write({ [`${RECIPE}/out.jsonl`]: '{"old":1}\n' })];
  utimesSync(second.path(RECIPE, 'index.ts'), 1e9, 1e9);
  chmodSync(second.path(RECIPE, 'helper.ts'), 0o700);
  const [{ datasets }] = await Promise.all([first, second].map((box) => box.json('package', RECIPE, '--with-data')));
  expect(datasets).toEqual(['houses.csv']);
  expect(bytesOf(first, 'houses.tgz').equals(bytesOf(second, 'houses.tgz'))).toBe(true);
});

test('missing data and an unset secret are warnings; a fault, a written secret or an absolute import stops it', async () => {
  const withPassword = (value) => ({
    [`${RECIPE}/pipeline.json`]: pipelineJson({ ...HOUSE_CONFIG, common: { password: { value, secret: true } } }),
  });
  const lacking = serverSandbox().write(withPassword('${env:NOT_SET}'));
  rmSync(lacking.path(RECIPE, 'houses.csv'));
  expect((await lacking.json('package', RECIPE)).warnings.join()).toMatch(/NOT_SET.*houses\.csv/s);

  const absolute = serverSandbox();
  for (const [sandbox, message] of [
    [serverSandbox().edit(`${RECIPE}/application.yaml`, 'Prices', 'Pricez'), /Pricez/],
    [serverSandbox().write(withPassword('hunter2')), /pipeline\.json:\d+: The secret "password" is written out/],
    [absolute.edit(`${RECIPE}/index.ts`, './helper.js', absolute.path(RECIPE, 'helper.ts')), /absolute path/],
  ]) {
    const { code, stderr } = await sandbox.mlrun('package', RECIPE);
    expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
    expect(stderr).not.toContain('hunter2');
    expect(sandbox.has('houses.tgz')).toBe(false);
  }
});

test.each([
  [{ files: { 'r/application.yaml': 'another hash' } }, /"r\/application.yaml" is missing or does not match/],
  [{ formatVersion: 2 }, /package format 2.*Upgrade mlrun/],
  [{ root: '../..' }, /not a recipe package/],
])('a package with the manifest %j is refused', async (fields, message) => {
  const manifest = { formatVersion: 1, name: 'r', root: 'r', datasets: [], files: {}, ...fields };
  const archive = rawArchive([
    { path: 'mlrun-package.json', content: JSON.stringify(manifest) },
    { path: 'r/application.yaml', content: 'pipeline.class: A' },
  ]);
  expect((await new Sandbox({ 'r.tgz': archive }).mlrun('train', 'r.tgz')).stderr).toMatch(message);
});

test("the Dockerfile's copies and command run the recipe from the build context", async () => {
  const sandbox = serverSandbox();
  const pack = [process.execPath, BIN, 'package', RECIPE, '--with-data', '--docker', 'context'];
  expect((await start('sh', ['-c', 'umask 077; exec "$@"', 'sh', ...pack], { cwd: sandbox.folder }).done).code).toBe(0);
  const isPrivate = (stats) => (stats.mode & 0o005) < (stats.isDirectory() ? 0o005 : 0o004);
  const entries = readdirSync(sandbox.path('context'), { recursive: true });
  expect(entries.filter((name) => isPrivate(statSync(sandbox.path('context', name))))).toEqual([]);
  const dockerfile = sandbox.read('context/Dockerfile');
  const image = new Sandbox({ 'data/.keep': '' });
  for (const [, from, to] of dockerfile.matchAll(/^COPY (\S+) (\S+)$/gm))
    cpSync(sandbox.path('context', from), image.path(to), { recursive: true });
  // In place of `npm install`, which needs the network: only what the context declares is there.
  image.write({ 'opt/mlrun/node_modules/.keep': '' });
  for (const name of Object.keys(JSON.parse(image.read('opt/mlrun/package.json')).dependencies)) {
    const [top] = name.split('/');
    if (!image.has(`opt/mlrun/node_modules/${top}`))
      symlinkSync(join(ROOT, 'node_modules', top), image.path('opt/mlrun/node_modules', top));
  }
  const [, ...args] = [...dockerfile.matchAll(/^(?:ENTRYPOINT|CMD) (.*)$/gm)].flatMap(([, json]) => JSON.parse(json));
  const inImage = args.map((arg) => (arg.startsWith('/') ? image.path(arg) : arg));
  expect(await start(process.execPath, inImage, { cwd: image.path('data') }).done).toMatchObject({ code: 0 });
  expect(image.jsonLines('data/out.jsonl')).toHaveLength(400);
  await start(process.execPath, [inImage[0], 'init', 'x', '--template', 'churn'], { cwd: image.path('data') }).done;
  expect(image.list('data/x/data')).toEqual(['churn.csv']);
});
