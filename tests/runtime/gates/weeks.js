import { pathToFileURL } from 'node:url';
import { seededRandom } from '../../../fixtures/random.js';
import { ROOT } from '../../support/cli.js';

/** Synthetic houses. A longer table begins with the rows of a shorter one, and its towns change in rank as it grows. */
export function houses(count) {
  const random = seededRandom(7);
  return Array.from({ length: count }, (_, id) => {
    const area = Math.floor(random.uniform(40, 140)) + id / 10_000;
    const town = random.pick(id < 600 ? ['north', 'north', 'south', 'east'] : ['south', 'south', 'south', 'east']);
    const noise = random.uniform(-20, 20);
    return { id, area, town, price: Math.round(3 * area + (town === 'north' ? 100 : 0) + noise) };
  });
}

export const csv = (rows) => [Object.keys(rows[0]), ...rows.map(Object.values)].map((row) => `${row}\n`).join('');

/** Runs the steps in one process. Each may write `files` first. Gives each one's train record, or else its last. */
export async function runSteps(box, steps, recipe = '.') {
  box.write({ 'steps.json': JSON.stringify(steps) });
  const { stdout, stderr } = await box.node(`
    import { readFileSync, writeFileSync } from 'node:fs';
    import { runRecipe } from '${pathToFileURL(ROOT)}dist/index.js';
    const all = [];
    for (const { files = {}, ...options } of JSON.parse(readFileSync('steps.json', 'utf8'))) {
      for (const [name, text] of Object.entries(files)) writeFileSync(name, text);
      all.push(await runRecipe('${recipe}', { threads: 1, ...options }).catch((error) => error.records));
    }
    console.log(JSON.stringify(all));`);
  expect(stderr).toBe('');
  return JSON.parse(stdout).map((records) => records.find(({ mode }) => mode === 'train') ?? records.at(-1));
}
