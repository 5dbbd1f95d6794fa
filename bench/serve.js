// Single-row predictions a second, and their latency, with the retail model on loopback: from the full API's route,
// from `serve --model`, and from `serve --model` while its alias is moved. Then raw rows.
// Usage: node bench/serve.js [seconds] [connections] [promotions]
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import autocannon from 'autocannon';
import { eventually, Server, stopServers, TOKEN } from '../tests/server/client.js';
import { ROOT, Sandbox } from '../tests/support/cli.js';

const [seconds = 5, connections = 16, promotions = 20] = process.argv.slice(2).map(Number);
const WARM_UP_SECONDS = 2;
const TICK_MILLIS = 10;

/** The CPU time of a server and its children, past ones too. Known on Linux only. */
function cpuMillis(pid) {
  if (process.platform !== 'linux') return NaN;
  let ticks = 0;
  for (const name of readdirSync('/proc').filter((entry) => /^\d+$/.test(entry))) {
    try {
      const fields = readFileSync(`/proc/${name}/stat`, 'utf8').split(') ').at(-1).split(' ').map(Number);
      if ([Number(name), fields[1]].includes(pid)) ticks += fields[11] + fields[12] + fields[13] + fields[14];
    } catch {
      // That process has ended.
    }
  }
  return ticks * TICK_MILLIS;
}

/** Sends `bodies` until `during` ends, and prints what came of them. */
async function measure(title, { server, path, bodies, verifyBody, clients = connections }, during) {
  const start = () =>
    autocannon({
      url: server.url + path,
      method: 'POST',
      headers: { authorization: `Bearer ${TOKEN}`, 'content-type': 'application/json' },
      requests: bodies.map((body) => ({ body: JSON.stringify(body) })),
      verifyBody,
      connections: clients,
      duration: 3600,
    });
  const loadDuring = async (work) => {
    const load = start();
    await work().finally(() => load.stop());
    return load;
  };
  await loadDuring(() => delay(WARM_UP_SECONDS * 1000));
  const before = cpuMillis(server.process.child.pid);
  const result = await loadDuring(during ?? (() => delay(seconds * 1000)));
  const answered = result['2xx'];
  const cpu = (cpuMillis(server.process.child.pid) - before) / answered;
  const failed = result.non2xx + result.errors + result.mismatches;
  console.log(
    `${title}: ${Math.round(answered / result.duration)} a second, p50 ${result.latency.p50} ms, ` +
      `p99 ${result.latency.p99} ms, ${cpu.toFixed(2)} ms of CPU each, ` +
      `${failed} failed of ${answered + failed} in ${result.duration} s`,
  );
  if (failed > 0) process.exitCode = 1;
}

/** The last four weeks of the first store, as text. */
function lastWeeks() {
  const lines = readFileSync(join(ROOT, 'fixtures', 'retail.csv'), 'utf8')
    .trim()
    .split('\n');
  const [names, ...rows] = lines.map((line) => line.split(','));
  const sales = rows.map((cells) => Object.fromEntries(names.map((name, index) => [name, cells[index]])));
  return sales.filter(({ store }) => store === '1').slice(-4);
}

const sandbox = new Sandbox();
try {
  const recipe = [join(ROOT, 'recipes', 'retail'), '--workspace', '.mlrun'];
  const [, { modelId: first }] = await sandbox.json('run', ...recipe);
  const { modelId: second } = await sandbox.json('train', ...recipe, '--set', 'learning_rate=0.09');
  const { head } = await sandbox.json('datasets', 'show', 'retail-features', '--limit', '500', '--recipe', ...recipe);
  const promote = (id) => sandbox.json('models', 'promote', id, '--recipe', ...recipe);
  await promote(first);

  console.log(`${connections} connections, with one of ${head.length} rows in each request`);
  const load = { bodies: head.map((row) => ({ rows: [row] })), verifyBody: (body) => /"prediction":\d/.test(body) };
  const api = await Server.start(sandbox);
  await measure('The full API', { ...load, server: api, path: `/models/${first}/predict` });
  await api.stop();

  const server = await Server.start(sandbox, ['--model', 'champion']);
  const served = { ...load, server, path: '/predict' };
  await measure('serve --model', served);
  await measure(`serve --model, through ${promotions} promotions`, served, async () => {
    for (let count = 0; count < promotions; count++) {
      const id = count % 2 === 0 ? second : first;
      await promote(id);
      await eventually(async () => (await server.post('/predict', load.bodies[0])).modelId === id);
    }
  });
  await measure('serve --model, four raw rows, one connection', {
    ...served,
    clients: 1,
    bodies: [{ rows: lastWeeks(), raw: true }],
  });
} finally {
  await stopServers();
  rmSync(sandbox.folder, { recursive: true, force: true });
}
