import { copyFileSync, readFileSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { buildKernels } from './build-kernels.js';
import { buildNotices } from './build-notices.js';
import { buildTypes } from './build-types.js';
import { buildValidators } from './build-validators.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const { dependencies, peerDependencies = {} } = JSON.parse(readFileSync('package.json', 'utf8'));

/**
 * Every run loads these, and one file loads several times faster than their hundreds. ora is here because its
 * import of JSON would draw a warning from Node.js 20.12.
 */
const INLINED = [
  '@duckdb/node-api',
  'commander',
  'fastest-levenshtein',
  'get-east-asian-width',
  'jsonc-parser',
  'ora',
  'yaml',
];

/**
 * An old Node.js lacks some exports of these modules, and would fail to link the library before the library could say
 * which version it needs. A `require` is not linked.
 */
const lateBuiltIns = {
  name: 'late-built-ins',
  setup(bundler) {
    bundler.onResolve({ filter: /^node:(buffer|os)$/ }, ({ path, kind }) =>
      kind === 'import-statement' ? { path, namespace: 'late' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'late' }, ({ path }) => ({
      contents: `module.exports = require('${path}');`,
    }));
  },
};

/** `--bundle-only` skips the slow steps, for when only TypeScript has changed. */
const bundleOnly = process.argv.includes('--bundle-only');

if (!bundleOnly) rmSync('dist', { recursive: true, force: true });
await buildValidators();
const [{ metafile }] = await Promise.all([
  build({
    entryPoints: {
      index: 'src/index.ts',
      functions: 'src/functions.ts',
      ml: 'src/ml.ts',
      danfo: 'src/danfo.ts',
      'node-version': 'src/core/node-version.ts',
      cli: 'src/cli/main.ts',
      'server-run': 'src/server/run-process.ts',
      'tree-pool-worker': 'src/ml/trees/pool/worker.ts',
      'tree-worker': 'src/ml/trees/wasm/worker.ts',
    },
    outdir: 'dist',
    chunkNames: 'chunks/[name]-[hash]',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20.12',
    mainFields: ['module', 'main'],
    // A stage's id is its class name.
    keepNames: true,
    external: Object.keys({ ...dependencies, ...peerDependencies }).filter((name) => !INLINED.includes(name)),
    plugins: [lateBuiltIns],
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
    },
    sourcemap: process.argv.includes('--source-maps'),
    sourcesContent: false,
    metafile: true,
    logLevel: 'warning',
  }),
  !bundleOnly && buildTypes(),
  !bundleOnly && buildKernels(),
]);

// Reports need this one file of ECharts, whose package is nearly a hundred times its size.
copyFileSync('node_modules/echarts/dist/echarts.common.min.js', 'dist/echarts.cjs');
buildNotices(Object.keys(metafile.inputs));
