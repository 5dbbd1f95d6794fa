import '../datasets/folders.test.js';
import '../datasets/parquet.test.js';
import { join } from 'node:path';
import { LocalStorage } from '../../src/storage/local/storage.js';
import { useStorage } from '../datasets/stored-support.js';
import { useSession } from '../support/session.js';

const spark = useStorage();
const embedded = useSession({ url: null });

test("Spark's day-time intervals are seconds on both backends", async () => {
  const path = join(spark.folder, 'intervals');
  const query = "SELECT INTERVAL '1 00:00:01.5' DAY TO SECOND AS wait, array(INTERVAL '2' HOUR) AS list";
  await spark.session.backend.queries.client.command({
    writeOperation: { input: { sql: { query } }, source: 'parquet', path, mode: 2 },
  });
  const local = new LocalStorage(embedded.session, { newFolder: () => embedded.folder }, new Set());
  const dataset = { kind: 'file', id: path, path, shownAs: path, options: {} };
  for (const { frame, hints } of [await spark.open(path), await local.read(dataset)]) {
    expect(await frame.collect()).toEqual([{ wait: 86401.5, list: [7200] }]);
    expect(hints.wait).toEqual({ type: 'double', unit: 'seconds' });
  }
});
