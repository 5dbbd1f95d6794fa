// How often the 95% intervals cover the truth: node bench/intervals/run.js [--repeats N] [--sizes 50,200] [--only TEXT]
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { coverage, HARD_POPULATIONS, POPULATIONS } from './simulation.js';

const { values: flags } = parseArgs({
  options: {
    repeats: { type: 'string', default: '2500' },
    sizes: { type: 'string', default: '50,100,200' },
    'truth-rows': { type: 'string', default: '200000' },
    seed: { type: 'string', default: '2' },
    only: { type: 'string', default: '' },
  },
});

const entry = fileURLToPath(new URL('../../src/ml/metrics/intervals/index.ts', import.meta.url));
const { outputFiles } = await build({ entryPoints: [entry], bundle: true, format: 'esm', write: false });
const methods = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);

const sizes = flags.sizes.split(',').map(Number);
const [repeats, truthRows, seed] = [flags.repeats, flags['truth-rows'], flags.seed].map(Number);
const percent = (share) => `${(100 * share).toFixed(1)}${share < 0.9 || share > 0.98 ? '*' : ''}`;

console.log(`Coverage in percent with ${sizes.join(' / ')} test rows. * is outside 90 to 98.`);
for (const [title, populations] of Object.entries({ Usual: POPULATIONS, Hard: HARD_POPULATIONS })) {
  const all = [];
  for (const [name, population] of Object.entries(populations)) {
    if (!name.includes(flags.only)) continue;
    const bySize = coverage(population, methods, { sizes, repeats, truthRows, seed });
    const cells = Object.keys(bySize[0]).map(
      (metric) => `${metric} ${bySize.map((one) => percent(one[metric])).join('/')}`,
    );
    console.log(`${name}\n  ${cells.join('  ')}`);
    all.push(...bySize.flatMap(Object.values));
  }
  if (all.length === 0) continue;
  const within = all.filter((share) => share >= 0.9 && share <= 0.98).length;
  console.log(
    `${title}: ${within} of ${all.length} within, from ${percent(Math.min(...all))} to ${percent(Math.max(...all))}\n`,
  );
}
