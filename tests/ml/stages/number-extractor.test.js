import fc from 'fast-check';
import { NumberExtractor } from '../../../src/ml.js';
import { useSession } from '../../support/session.js';

const context = useSession();

async function extract(values, options) {
  const frame = await context.frame(values.map((a, id) => ({ id, a })));
  const stage = new NumberExtractor({ inputCol: 'a', outputCols: ['first', 'second'], unitCol: 'unit', ...options });
  const rows = await stage.transform(frame).orderBy('id').collect();
  return rows.map(({ a, first, second, unit }) => [a, first, second, unit]);
}

test('ranges give their middle, bounds their number, and the rest is the unit', async () => {
  const cases = [
    ['10-20', 15, null, ''],
    ['1 - 200 DM', 100.5, null, 'dm'],
    ['< 100', 100, null, '<'],
    ['65+', 65, null, '+'],
    ['-5 to 10', 2.5, null, ''],
    ['-10--4', -7, null, ''],
    ['$50,000 – $75,000', 62_500, null, '$'],
    ['5kg-7kg', 6, null, 'kg'],
    ['(100,200]', 150, null, ''],
    ['[-1.5, 2.5)', 0.5, null, ''],
    ['190Nm@ 1500-2500rpm', 190, 2000, 'nm@rpm'],
    ['12.7@ 2,700(kgm@ rpm)', 12.7, 2700, '@(kgm@rpm)'],
    ['1920x1080', 1920, 1080, 'x'],
    ['120/80', 120, 80, '/'],
    ['under-18', 18, null, 'under'],
    ['unknown', null, null, 'unknown'],
    [null, null, null, null],
  ];
  expect(await extract(cases.map(([text]) => text))).toEqual(cases);
});

test('the decimal mark may be a comma, and a number is taken as it is', async () => {
  expect(await extract(['1.200,5-1.201,5 m'], { decimal: ',' })).toEqual([['1.200,5-1.201,5 m', 1201, null, 'm']]);
  expect(await extract([2.125], { decimal: ',' })).toEqual([[2.125, 2.125, null, '']]);
});

test('any range of whole numbers gives its middle', async () => {
  const ranges = fc.sample(fc.tuple(fc.integer(), fc.nat(), fc.constantFrom('-', ' - ', '–', '~', ' to ')), {
    seed: 1,
    numRuns: 200,
  });
  const found = await extract(ranges.map(([low, width, dash]) => `${low}${dash}${low + width}`));
  expect(found.map(([, middle]) => middle)).toEqual(ranges.map(([low, width]) => low + width / 2));
});
