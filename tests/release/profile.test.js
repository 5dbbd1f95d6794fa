import { join } from 'node:path';
import { ROOT } from '../support/cli.js';
import { houses, monitoredRecipe, runEach } from '../support/monitored.js';
import { frozenCopy } from './releases.js';

test('a profile of format 1 still tells drifted rows from others', async () => {
  const box = monitoredRecipe({ 'new.csv': houses(100), 'north.csv': houses(100, () => ({ town: 'north' })) });
  const model = join(ROOT, 'tests/release/samples/profile-1');
  const records = await runEach(box, { model }, { model, input: 'north.csv' });
  expect(records.map(({ drift }) => drift.filter(({ psi }) => psi > 0).map(({ column }) => column))).toEqual([
    [],
    ['town'],
  ]);
});

test('a model of 0.1.0 has no profile, so a gate on drift says to train again', async () => {
  const flags = ['--workspace', 'workspace', '--model', 'champion', '--gate', 'drift<0.25'];
  const { code, stderr } = await frozenCopy('0.1.0').mlrun('score', 'recipe', ...flags);
  expect([code, stderr]).toEqual([2, expect.stringMatching(/saved without one\. Train again/)]);
});
