import { newlyInSeconds } from '../../../src/runtime/model/duration-units.js';

test('durations are newly in seconds only where a model knew them as counts', () => {
  const seconds = { type: 'double', unit: 'seconds' };
  const struct = (fields) => ({ type: 'struct<>', fields });
  const counts = { type: 'bigint' };
  const then = { Wait: counts, known: seconds, plain: { type: 'double' }, n: counts, trip: struct({ wait: counts }) };
  const now = {
    wait: seconds,
    known: seconds,
    plain: seconds,
    n: counts,
    added: seconds,
    trip: struct({ wait: seconds }),
  };
  expect(newlyInSeconds(then, now)).toEqual(['wait', 'trip.wait']);
});
