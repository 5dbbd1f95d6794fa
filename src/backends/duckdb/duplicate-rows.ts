import type { Engine } from './engine.js';

/** False only if no two rows of `from` agree in `keys`. Comparing hashes is several times cheaper than numbering rows. */
export async function mayHaveDuplicateRows(engine: Engine, keys: readonly string[], from: string): Promise<boolean> {
  const result = await engine.run(
    `SELECT 1 FROM ${from} GROUP BY hash(${keys.join(', ')}) HAVING count(*) > 1 LIMIT 1`,
  );
  return result.rowCount > 0;
}
