import { tmpdir } from 'node:os';
import { jest } from '@jest/globals';
import { DuckDBConnection } from '@duckdb/node-api';
import { RowWiseBackend } from '../../src/backends/duckdb/row-wise-backend.js';
import { rowQuery } from '../../src/frame/row-queries.js';
import { Session } from '../../src/frame/session.js';
import { IndexToString, StringIndexer, TargetEncoder } from '../../src/ml.js';
import { markScoring } from '../../src/ml/scoring.js';
import { useSession } from '../support/session.js';

const context = useSession({ url: null });
const SCHEMA = [{ name: 'shop', type: 'string' }];
const ROWS = [['Shop 0007'], [' shop 0008'], ['new'], [null]];

/** Shop i has the index i, and the mean i. */
async function scoringOf(shops) {
  const table = await context.session.sql(`SELECT printf('Shop %04d', i) AS shop, i AS y FROM range(${shops}) AS t(i)`);
  const indexer = new StringIndexer({ inputCol: 'shop', outputCol: 'index', handleInvalid: 'keep' });
  const encoding = { labelCol: 'y', targetType: 'continuous', smoothing: 0, handleInvalid: 'keep' };
  const stages = [
    await indexer.fit(table),
    await new TargetEncoder({ inputCol: 'shop', outputCol: 'mean', ...encoding }).fit(table),
    new IndexToString({ inputCol: 'index', outputCol: 'label' }),
  ];
  return (frame) => stages.reduce((rows, stage) => stage.transform(rows), frame).drop('shop');
}

describe.each([
  ['prepare', () => RowWiseBackend.open({ threads: 1, spillFolder: tmpdir() })],
  ['run', () => context.session.backend],
])('scoring a few rows (%s)', (method, open) => {
  test('takes a query of the same length, however many categories there are', async () => {
    const backend = await open();
    const session = markScoring(new Session(backend, context.log));
    const lengths = [];
    for (const shops of [1000, 9000]) {
      const query = rowQuery(session, SCHEMA, await scoringOf(shops));
      const spy = jest.spyOn(DuckDBConnection.prototype, method);
      const unknown = [shops, (shops - 1) / 2, '__unknown'];
      expect(await query(ROWS)).toEqual([[7, 7, 'Shop 0007'], [8, 8, 'Shop 0008'], unknown, unknown]);
      lengths.push(spy.mock.lastCall[0].length);
      spy.mockRestore();
    }
    expect(lengths[1] - lengths[0]).toBeLessThan(20);
    if (backend !== context.session.backend) await backend.close();
  });
});
