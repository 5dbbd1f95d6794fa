// Kills a process that promotes and rolls back without pause, and checks the workspace after each kill.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildSync } from 'esbuild';
import { seededRandom } from '../../fixtures/random.js';
import { ROOT, start } from '../support/cli.js';

// The calls behind the two commands, in a loop: a command spends nearly all its time on starting.
const WORKER = `
import { writeSync } from 'node:fs';
import { champions, promote, rollback } from './src/workspace/promotion.ts';
import { Workspace } from './src/workspace/workspace.ts';
const workspace = new Workspace('.mlrun');
const ids = workspace.models.ids();
for (let step = Number(process.argv[2]); ; step++) {
  const line = champions(workspace);
  const undo = line.length > 1 && step % 2 === 0;
  const { id } = undo ? rollback(workspace) : promote(workspace, ids[(ids.indexOf(line[0]) + 1) % ids.length]);
  writeSync(1, (undo ? 'rollback ' : 'promote ') + id + '\\n');
}`;

/** The champion's file, which must agree with its own history. */
export function readChampion(box) {
  const [file, ...others] = box.list('.mlrun/aliases').filter((name) => !name.startsWith('.'));
  assert.deepEqual(others, []);
  const { modelId, history } = JSON.parse(box.read(`.mlrun/aliases/${file}`));
  assert.equal(history.at(-1).modelId, modelId);
  assert.ok(history.every(({ previous }, at) => previous === (history[at - 1]?.modelId ?? null)));
  assert.ok(box.has(`.mlrun/models/${modelId}/model.json`));
  return { modelId, history };
}

/** `box` has two models or more, one of them promoted. Gives the moves made, and the kills that fell inside the lock. */
export async function killPromotions(box, kills, seed = 1) {
  const stdin = { contents: WORKER, resolveDir: ROOT };
  // Installed files are looked for beside the bundle.
  const define = { 'import.meta.url': JSON.stringify(new URL('../../dist/worker.js', import.meta.url)) };
  buildSync({ stdin, define, bundle: true, platform: 'node', format: 'esm', outfile: box.path('worker.mjs') });
  const random = seededRandom(seed);
  const models = box.tree('.mlrun/models');
  let moves = 0;
  for (let kill = 0; kill < kills; kill++) {
    const before = readChampion(box).history;
    const { child, done } = start(process.execPath, ['worker.mjs', String(kill)], { cwd: box.folder });
    await Promise.race([done, new Promise((resolve) => child.stdout.once('data', resolve))]);
    await sleep(random.uniform(0, 10));
    child.kill('SIGKILL');
    const { stdout, stderr, signal } = await done;
    assert.deepEqual([stderr, signal], ['', 'SIGKILL']);

    // Every move that was reported is recorded, with at most the one that was under way.
    const reported = stdout.trim().split('\n');
    const { history } = readChampion(box);
    const added = history.slice(before.length).map(({ action, modelId }) => `${action} ${modelId}`);
    assert.deepEqual(history.slice(0, before.length), before);
    assert.deepEqual(added.slice(0, reported.length), reported);
    assert.ok(added.length <= reported.length + 1);
    moves += added.length;
  }
  assert.deepEqual(box.tree('.mlrun/models'), models);
  return { moves, locked: box.list('.mlrun/aliases').filter((name) => name.startsWith('.lock')).length };
}
