import { cpSync, rmSync, utimesSync } from 'node:fs';
import { pipelineJson, Sandbox } from '../../support/cli.js';
import { HOUSE_CONFIG, houseRecipe } from '../../support/houses.js';

const reasons = (records) => records.map(({ cached, cacheReason }) => (cached ? 'cached' : cacheReason));

let original, first;
beforeAll(async () => {
  original = houseRecipe();
  first = await original.json('run', '--cache');
});

/** The recipe and its workspace in another folder, as a CI cache would restore them. */
function restored() {
  const box = new Sandbox();
  cpSync(original.folder, box.folder, { recursive: true });
  return box;
}

test('an unchanged job is skipped, in another folder too, and says so', async () => {
  expect(reasons(first)).toEqual(Array(3).fill('there is no earlier run'));
  const box = restored();
  utimesSync(box.path('houses.csv'), 1, 1);
  const { json, stderr } = await box.mlrun('run', '--cache', '--json');
  expect(reasons(json)).toEqual(['cached', 'cached', 'cached']);
  expect(stderr).toContain(`train is skipped: nothing has changed since run ${first[1].id}.`);
  for (const field of ['inputs', 'outputs', 'metrics', 'baseline', 'split', 'modelId', 'charts', 'warnings'])
    expect(json.map((record) => record[field])).toEqual(first.map((record) => record[field]));
  expect((await box.json('train')).cached).toBe(false);
});

test.each([
  [
    'a helper module',
    (box) => box.edit('helper.ts', '2', '3'),
    Array(3).fill(expect.stringMatching(/^helper.ts.* changed/)),
  ],
  [
    'one cell',
    (box) => box.edit('houses.csv', '\n0,', '\n9,'),
    ['the input "houses.csv" changed', 'the input "house-features" changed', expect.stringContaining('changed')],
  ],
  [
    'a deleted output',
    (box) => rmSync(box.path('out.jsonl')),
    ['cached', 'cached', 'the output "out.jsonl" is missing'],
  ],
  [
    'an edited output',
    (box) => box.edit('out.jsonl', '0', '1'),
    ['cached', 'cached', 'the output "out.jsonl" changed'],
  ],
  [
    'a config value',
    (box) => box.edit('pipeline.json', '30', '31'),
    ['cached', 'the config (trees) changed', 'the model changed'],
  ],
  [
    'datasets.yaml',
    (box) => box.write({ 'datasets.yaml': 'spare:\n  path: spare.csv\n' }),
    Array(3).fill('datasets.yaml changed'),
  ],
  [
    'a damaged model',
    (box) => box.write({ [`.mlrun/models/${first[1].modelId}/fitted.json`]: '{}' }),
    ['cached', 'its model is missing or damaged', 'cached'],
  ],
  [
    'a damaged managed dataset',
    (box) => box.write({ [`.mlrun/datasets/${box.list('.mlrun/datasets')[0]}/${first[0].id}/data.parquet`]: 'x' }),
    ['the output "house-features" changed', 'cached', 'cached'],
  ],
])('%s defeats the cache', async (_, change, expected) => {
  const box = restored();
  change(box);
  expect(reasons(await box.json('run', '--cache'))).toEqual(expected);
});

test('the value of an environment variable counts, a secret one too', async () => {
  const common = { note: '${env:NOTE}', token: { value: '${env:TOKEN}', secret: true } };
  const box = houseRecipe({ 'pipeline.json': pipelineJson({ ...HOUSE_CONFIG, common }) });
  const reason = async (env) =>
    reasons([(await box.start(['feature-pipeline', '--cache', '--json'], { env }).done).json])[0];
  await reason({ NOTE: 'a', TOKEN: 'first-token' });
  expect(await reason({ NOTE: 'a', TOKEN: 'first-token' })).toBe('cached');
  expect(await reason({ NOTE: 'b', TOKEN: 'other-token' })).toBe('the config (note, token) changed');
});

test('--input and --output count by content', async () => {
  const box = restored();
  const run = async (input, output) => reasons(await box.json('run', '--cache', '--input', input, '--output', output));
  await run('houses.csv', 'a.csv');
  box.write({ 'copy.csv': box.read('houses.csv') });
  expect(await run('copy.csv', 'a.csv')).toEqual(['cached', 'cached', 'cached']);
  expect(await run('copy.csv', 'b.csv')).toEqual(['cached', 'cached', 'the output "b.csv" is missing']);
});

test('an earlier model is trained again once another has become the default', async () => {
  const box = restored();
  await box.json('train', '--set', 'trees=2');
  const again = await box.json('train', '--cache');
  expect(again.cached).toBe(false);
  expect((await box.json('score')).modelId).toBe(again.modelId);
});

test('a mode whose output the cache cannot see always runs', async () => {
  const saver = "import { DataSaver } from 'mlrun';\nexport class Post extends DataSaver { save() {} }";
  const box = houseRecipe({ 'post.ts': saver }).edit(
    'application.yaml',
    'Prices',
    'Prices\nscoring.dataSaver: ./post.ts#Post',
  );
  await box.json('run');
  expect(reasons(await box.json('run', '--cache'))).toEqual([
    'cached',
    'cached',
    expect.stringContaining('cannot be checked'),
  ]);
});

test('a hit still warns of an override that nothing reads, and of no other', async () => {
  const box = restored();
  const args = ['train', '--cache', '--set', 'trees=3', '--set', 'tres=3'];
  const [ran, skipped] = [await box.json(...args), await box.json(...args)];
  expect([skipped.cached, skipped.warnings.length, skipped.warnings]).toEqual([true, 1, ran.warnings]);
});
