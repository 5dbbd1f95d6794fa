import { existsSync, mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { silentLogger } from '../../src/core/logger.js';
import { col, count, lag, sum, when } from '../../src/frame/functions/index.js';
import { Session } from '../../src/frame/session.js';
import { Window } from '../../src/frame/window.js';
import { chooseBackend } from '../../src/runtime/backends.js';

const ROWS = 1_500_000;
const FACTORS = [1, 2, 3, 4, 5, 6, 7, 8, 9];
const GROUPS = 1000;

const bytesIn = (folder) =>
  existsSync(folder) ? readdirSync(folder).reduce((total, name) => total + statSync(join(folder, name)).size, 0) : 0;

// The table is 120 MB.
test.each([
  ['100MB', true],
  ['2GB', false],
])(
  'with --memory-limit %s, a cached table and a window over it are right (spills: %s)',
  async (memoryLimit, spills) => {
    const folder = mkdtempSync(join(tmpdir(), 'mlrun-test-'));
    const spillFolder = join(folder, 'spill');
    const backend = await chooseBackend({ memoryLimit, threads: 1 }).open({ log: silentLogger, spillFolder });
    try {
      // 7,919 is a prime, so the ids are 0, 1, … in a shuffled order.
      const ids = await new Session(backend, silentLogger).sql(
        `SELECT i * 7919 % ${ROWS} AS id FROM range(${ROWS}) AS t(i)`,
      );
      const table = ids.withColumns(Object.fromEntries(FACTORS.map((k) => [`x${k}`, col('id').multiply(k)]))).cache();
      const before = lag('id').over(Window.partitionBy(col('id').mod(GROUPS)).orderBy('id'));
      const steps = table.select(col('id').minus(before).alias('step'));

      expect(await table.agg(FACTORS.map((k) => sum(`x${k}`))).cells()).toEqual([
        FACTORS.map((k) => (k * ROWS * (ROWS - 1)) / 2),
      ]);
      expect(await steps.agg(count(when(col('step').equalTo(GROUPS), 1))).cells()).toEqual([[ROWS - GROUPS]]);
      expect(bytesIn(spillFolder) > 0).toBe(spills);
    } finally {
      await backend.close();
    }
    expect(bytesIn(spillFolder)).toBe(0);
    rmSync(folder, { recursive: true });
  },
);
