// Times readDataset on a clean CSV against DuckDB's own read_csv into a table.
// Usage: node bench/read-csv.js [rows] [repeats] [memory limit in MB]
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { DuckDBInstance } from '@duckdb/node-api';
import { build } from 'esbuild';

const [rows = 1_000_000, repeats = 5, megabytes] = process.argv.slice(2).map(Number);
const threads = availableParallelism();
const root = fileURLToPath(new URL('..', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'mlrun-bench-'));
const path = join(folder, 'sales.csv');
const sqlPath = `'${path.replaceAll("'", "''")}'`;

async function loadSources() {
  const outfile = join(root, 'bench', '.work', 'read-csv.mjs');
  const contents = `export { DuckDbBackend } from './src/backends/duckdb/backend.ts';
    export { silentLogger } from './src/core/logger.ts';
    export { readDataset } from './src/storage/local/read.ts';
    export { Session } from './src/frame/session.ts';`;
  await build({
    stdin: { contents, resolveDir: root },
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
  });
  return import(pathToFileURL(outfile).href);
}

function startClocks() {
  const [wall, cpu] = [performance.now(), process.cpuUsage()];
  return () => {
    const { user, system } = process.cpuUsage(cpu);
    return { wall: performance.now() - wall, cpu: (user + system) / 1000 };
  };
}

async function inDuckDb(sql) {
  const limit = megabytes && { memory_limit: `${megabytes}MB` };
  const instance = await DuckDBInstance.create(':memory:', {
    threads: String(threads),
    temp_directory: join(folder, 'spill'),
    ...limit,
  });
  const connection = await instance.connect();
  const stop = startClocks();
  await connection.run(sql);
  const elapsed = stop();
  connection.closeSync();
  instance.closeSync();
  return elapsed;
}

async function inMlrun({ DuckDbBackend, Session, readDataset, silentLogger: log }, types) {
  const memoryLimit = megabytes && megabytes * 1e6;
  const backend = await DuckDbBackend.open({ threads, log, memoryLimit, spillFolder: join(folder, 'spill') });
  const dataset = { kind: 'file', id: 'sales', path, shownAs: 'sales.csv', options: {} };
  const stop = startClocks();
  const read = await readDataset(new Session(backend, log), dataset, { scratchFolder: async () => folder });
  const elapsed = stop();
  await backend.close();
  if (read.rows !== rows || read.frame.schema.map(({ type }) => type).join(' ') !== types)
    throw new Error(`Misread: ${read.rows} rows of ${JSON.stringify(read.frame.schema)}`);
  return elapsed;
}

const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1];
const spread = (salt, from, to, digits) =>
  `round(${from} + hash(i, ${salt}) % 1000003 / 1000003 * ${to - from}, ${digits})`;

const TABLES = {
  'retail columns': {
    types: 'date bigint string double bigint double double double double double boolean',
    columns: `strftime(DATE '2010-02-05' + CAST(i // 45 % 1000 * 7 AS INTEGER), '%-m/%-d/%y') AS date,
      i % 45 + 1 AS store, chr(CAST(65 + i % 3 AS INTEGER)) AS storeType, ${spread(1, 2e5, 3e6, 2)} AS weeklySales,
      34000 + i % 45 * 4001 AS storeSize, ${spread(2, -5, 100, 2)} AS temperature, ${spread(3, 2, 5, 3)} AS fuelPrice,
      ${spread(4, 0, 9e4, 2)} AS markdown, ${spread(5, 120, 230, 7)} AS cpi, ${spread(6, 3, 15, 3)} AS unemployment,
      i % 13 = 0 AS isHoliday`,
  },
  'orders, with text and timestamps': {
    types: 'bigint timestamp date string string string double',
    columns: `i AS id, TIMESTAMP '2024-01-01' + to_seconds(i * 17) AS placed,
      DATE '2024-01-03' + CAST(i // 5000 AS INTEGER) AS shipped, 'user' || hash(i) % 50000 || '@example.com' AS email,
      ['Köln', 'Lyon', 'Washington, DC'][i % 3 + 1] AS city, CASE WHEN i % 4 = 0 THEN 'note ' || md5(i::VARCHAR) END AS note,
      ${spread(1, 0, 500, 2)} AS total`,
  },
};

try {
  const sources = await loadSources();
  console.log(`${rows} synthetic rows, ${threads} threads, median of ${repeats}; the target ratio is at most 1.5`);
  for (const [name, { types, columns }] of Object.entries(TABLES)) {
    await inDuckDb(`COPY (SELECT ${columns} FROM range(${rows}) AS t(i)) TO ${sqlPath}`);
    const [theirs, ours] = [[], []];
    for (let round = 0; round < repeats; round++) {
      theirs.push(await inDuckDb(`CREATE TABLE sales AS FROM read_csv(${sqlPath})`));
      ours.push(await inMlrun(sources, types));
    }
    console.log(`${name} (${Math.round(statSync(path).size / 1e6)} MB)`);
    for (const clock of ['wall', 'cpu']) {
      const [a, b] = [theirs, ours].map((times) => median(times.map((time) => time[clock])));
      console.log(
        `  ${clock.padEnd(4)}  read_csv ${a.toFixed(0)} ms, readDataset ${b.toFixed(0)} ms, ratio ${(b / a).toFixed(2)}`,
      );
    }
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
