// node scripts/kill-promotions.js [KILLS]: the kill test of promotion and rollback, at a length that is too much for CI.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { killPromotions, readChampion } from '../tests/cli/kill-promotions.js';
import { houseRecipe } from '../tests/support/houses.js';

const KILLS = Number(process.argv[2] ?? 1000);
const ROUND = 100;

const box = houseRecipe();
await box.json('run');
await box.json('train');
await box.json('train');
const totals = { moves: 0, locked: 0 };
for (let done = 0; done < KILLS; done += ROUND) {
  // Each round starts afresh, or the history would grow until every kill fell in reading it.
  rmSync(box.path('.mlrun/aliases'), { recursive: true, force: true });
  await box.json('models', 'promote', 'latest');
  const { moves, locked } = await killPromotions(box, Math.min(ROUND, KILLS - done), done + 1);
  assert.equal((await box.json('score')).modelId, readChampion(box).modelId);
  totals.moves += moves;
  totals.locked += locked;
}
rmSync(box.folder, { recursive: true });
console.log(`${KILLS} kills, ${totals.locked} of them inside the lock, among ${totals.moves} moves. Nothing was lost.`);
