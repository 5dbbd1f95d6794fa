import { columnStats } from '../../../src/tools/init/column-stats.js';
import { useSession } from '../../support/session.js';

const context = useSession();

const VALUES = {
  double: [1.5, NaN, -Infinity, 1.5, null],
  int: [3, 1, 2, 2, null],
  bigint: [null, null, null, null, null],
  string: ['a b', 'a b', '5 kg', null, '007'],
  boolean: [true, false, true, true, null],
  date: ['2024-01-01', '2024-01-02', null, null, null],
};

test('a wide table has the statistics that each of its columns has alone', async () => {
  const schema = Array.from({ length: 7 }).flatMap((_, copy) =>
    Object.keys(VALUES).map((type) => ({ name: `${type}${copy}`, type })),
  );
  const frame = await context.frame(
    [0, 1, 2, 3, 4].map((row) => schema.map(({ type }) => VALUES[type][row])),
    schema,
  );
  const wide = await columnStats(frame, '.');
  expect(wide[0]).toMatchObject({
    present: 3,
    distinct: 2,
    whole: false,
    least: -Infinity,
    greatest: 1.5,
    infinite: 1,
  });
  expect(wide.slice(-6)).toEqual(await columnStats(frame, '.', schema.slice(-6)));
});
