import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, Sandbox, start } from '../../support/cli.js';

const link = (name, folder) => symlinkSync(join(ROOT, 'node_modules', name), join(folder, name), 'junction');

/** A project that has installed the built mlrun, and every package but danfo. */
const box = new Sandbox({ 'package.json': '{ "type": "module" }' });
const installed = box.path('node_modules', 'mlrun');
const mlrun = (...args) =>
  start(process.execPath, [join(installed, 'bin', 'mlrun.js'), ...args], { cwd: box.folder }).done;

beforeAll(() => {
  for (const name of ['package.json', 'bin', 'dist', 'recipes', 'fixtures'])
    cpSync(join(ROOT, name), join(installed, name), { recursive: true, filter: (path) => !path.endsWith('.mlrun') });
  for (const name of readdirSync(join(ROOT, 'node_modules')))
    if (name !== 'danfojs-node' && !name.startsWith('.')) link(name, box.path('node_modules'));
});

test('a recipe that needs danfo says how to install it, and runs once it is beside the recipe', async () => {
  await mlrun('init', 'bikes', '--template', 'danfo');
  const { code, stderr } = await mlrun('run', 'bikes');
  const { overrides } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  expect([code, stderr]).toEqual([
    2,
    expect.stringMatching(/danfojs-node is not installed.*npm install danfojs-node.*index\.ts:\d/s),
  ]);
  expect(JSON.parse(/"overrides": (.*)/.exec(stderr)[1])['danfojs-node']).toEqual(overrides['danfojs-node']);

  mkdirSync(box.path('bikes', 'node_modules'));
  link('danfojs-node', box.path('bikes', 'node_modules'));
  expect(await mlrun('feature-pipeline', 'bikes')).toMatchObject({ code: 0 });
});

test('other recipes run', async () => {
  await mlrun('init', 'shop', '--template', 'retail');
  expect(await mlrun('run', 'shop')).toMatchObject({ code: 0 });
});

test('a strict program that checks its libraries too can import every entry point', async () => {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: false,
    module: 'NodeNext',
    target: 'ES2022',
    types: ['node'],
  };
  box.write({
    'tsconfig.json': JSON.stringify({ compilerOptions, files: ['program.ts'] }),
    'program.ts':
      ['mlrun', 'mlrun/functions', 'mlrun/ml']
        .map((name, index) => `export * as m${index} from '${name}';\n`)
        .join('') + "export { fromDanfo, toDanfo } from 'mlrun/danfo';\n",
  });
  const checked = await start(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc'), '-p', box.folder]).done;
  expect(checked).toMatchObject({ code: 0, stdout: '' });
});
