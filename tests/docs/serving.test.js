import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { Server, stopServers, TOKEN } from '../server/client.js';
import { ROOT, Sandbox } from '../support/cli.js';
import { codeBlocks, readPage, shell } from '../support/manual.js';

const PAGE = 'docs/serving.md';
afterAll(stopServers);

const missing = ['bash', 'curl', 'jq'].filter((tool) => spawnSync(tool, ['--version']).error);
if (missing.length > 0) process.stderr.write(`Skipped the examples of ${PAGE}: they need ${missing.join(', ')}.\n`);

(missing.length > 0 ? test.skip : test)('the examples work, and the server and the program agree', async () => {
  const box = new Sandbox();
  const [training, ...requests] = codeBlocks(PAGE, 'sh');
  expect(await shell(box, training)).toMatchObject({ code: 0 });
  const server = await Server.start(box, /mlrun serve (.*) &/.exec(readPage(PAGE))[1].split(' '));
  expect(await shell(box, requests.join('\n'), { API: server.url, MLRECIPE_TOKEN: TOKEN })).toMatchObject({ code: 0 });

  const { rows } = JSON.parse(box.read('reply.json'));
  expect(rows).toMatchObject([{ store: 1, date: '2010-02-12' }]);
  const parts = Object.entries(JSON.parse(box.read('explained.json')).rows[0]).filter(([name]) =>
    name.startsWith('contribution_'),
  );
  expect(parts.reduce((sum, [, part]) => sum + part, 0) / rows[0].prediction).toBeCloseTo(1, 9);

  const pairs = (text, pattern) => [...text.matchAll(pattern)].map(([, name, type]) => [name, type]);
  expect(pairs(box.read('metrics.txt'), /# TYPE (\w+) (\w+)/g)).toEqual(
    pairs(readPage(PAGE), /^\| `(mlrun_\w+)` +\| (\w+)/gm),
  );

  mkdirSync(box.path('node_modules'));
  symlinkSync(ROOT, box.path('node_modules/mlrun'), 'junction');
  const { stdout, stderr } = await box.node(codeBlocks(PAGE, 'js')[0]);
  expect([stdout, stderr]).toEqual([`2010-02-12 ${rows[0].prediction}\n`, '']);
});
