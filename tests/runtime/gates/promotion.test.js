import { rmSync } from 'node:fs';
import { champions, promote, promotedModel, rollback } from '../../../src/workspace/promotion.js';
import { planPrune } from '../../../src/workspace/prune.js';
import { houseRecipe } from '../../support/houses.js';
import { storedModels } from '../../support/stored-models.js';
import { runSteps } from './weeks.js';

test('score follows promotions and rollbacks, which are recorded', async () => {
  const box = houseRecipe();
  const train = (more) => ({ mode: 'train', set: { trees: 2 }, ...more });
  const [a, b, newest, c, d, refused, promoted] = await runSteps(box, [
    { set: { trees: 2 } },
    train(),
    { mode: 'score' },
    train({ promote: true }),
    train(),
    train({ promote: true, gates: ['RMSE<0'] }),
    { mode: 'score' },
  ]);
  expect([newest.modelId, promoted.modelId]).toEqual([b.id, c.id]);
  expect([c.promotion, d.promotion, refused.promotion]).toEqual([{ previous: null }, undefined, undefined]);

  expect(await box.json('models', 'promote', a.id)).toEqual({ alias: 'champion', id: a.id, previous: c.id });
  await box.json('models', 'alias', d.id, 'champion');
  await box.json('runs', 'prune', '--keep', '0', '--yes');
  expect(await box.json('models', 'rollback')).toEqual({ alias: 'champion', id: a.id, previous: d.id });
  expect((await box.json('score')).modelId).toBe(a.id);
  const models = await box.json('models', 'list');
  expect(models.map((model) => [model.id, model.default])).toEqual([d, c, a].map(({ id }) => [id, id === a.id]));
  expect(await box.json('models', 'history')).toMatchObject([
    { action: 'rollback', modelId: a.id, previous: d.id },
    { action: 'promote', modelId: d.id, previous: a.id },
    { action: 'promote', modelId: a.id, previous: c.id },
    { action: 'promote', modelId: c.id, previous: null, runId: c.id },
  ]);
});

test('rollbacks go back one champion at a time, as far as one that only had the alias', () => {
  const { workspace, ids } = storedModels(3);
  expect(() => rollback(workspace)).toThrow('No model has been promoted');
  workspace.aliases.set('champion', ids[0]);
  expect(promotedModel(workspace, () => true)).toBeUndefined();
  for (const id of [ids[1], ids[2], ids[2]]) promote(workspace, id);
  expect([rollback(workspace).id, rollback(workspace).id]).toEqual([ids[1], ids[0]]);
  expect(() => rollback(workspace)).toThrow(`There was no champion before ${ids[0]}`);
  expect(promotedModel(workspace, () => true).info.id).toBe(ids[0]);
});

test('nothing moves to a model that is damaged or gone, or past a champion that the gates did not see', () => {
  const { box, workspace, ids } = storedModels(3);
  promote(workspace, ids[0], { replacing: null });
  promote(workspace, ids[1]);
  expect(() => promote(workspace, ids[2], { replacing: ids[0] })).toThrow('moved while this run was training');
  box.write({ [`.mlrun/models/${ids[0]}/fitted.json`]: 'spoilt' });
  expect(() => promote(workspace, ids[0])).toThrow('is damaged');
  expect(() => rollback(workspace)).toThrow('is damaged');
  for (const id of ids.slice(0, 2)) rmSync(box.path('.mlrun/models', id), { recursive: true });
  expect(() => rollback(workspace)).toThrow('is gone');
  expect(() => promotedModel(workspace, () => true)).toThrow('is gone');
  expect(champions(workspace)).toEqual([ids[1], ids[0]]);
  expect(box.list('.mlrun/aliases')).toHaveLength(1);
});

test("pruning keeps ten earlier champions, and each recipe's last", () => {
  const { workspace, ids } = storedModels(15, (at) => (at < 2 ? 'other' : 'houses'));
  for (const id of [ids[1], ids[0], ...ids.slice(2)]) promote(workspace, id);
  // The second stays as its recipe's newest.
  expect(planPrune(workspace, { keep: 0 }).map(({ id }) => id)).toEqual([ids[3], ids[2]]);
  expect(promotedModel(workspace, ({ recipe }) => recipe === 'other').info.id).toBe(ids[0]);
});

test('promotions from several processes at once are all recorded', async () => {
  const { box, workspace, ids } = storedModels(4);
  await Promise.all(ids.map((id) => box.json('models', 'promote', id)));
  expect(champions(workspace).sort()).toEqual(ids);
});
