import { seededRandom } from '../../../fixtures/random.js';
import { findCombinedLeaks } from '../../../src/tools/init/combined-leaks.js';
import { planRecipe } from '../../../src/tools/init/recipe-plan.js';
import { extractionOf } from '../../../src/tools/init/text-shapes.js';
import { range } from '../../ml/stages/support.js';
import { useSession } from '../../support/session.js';

const context = useSession();
const ROWS = 400;
let random;
beforeEach(() => (random = seededRandom(7)));
const whole = (below) => Math.floor(random.uniform() * below);

/** The plan for a synthetic table whose target is `y`. */
const planFor = async (make, request) =>
  planRecipe(await context.frame(range(ROWS, make)), ROWS, { target: 'y', decimal: '.', ...request });
const reasons = (list) => Object.fromEntries(list.map(({ column, reason }) => [column, reason]));

describe('text', () => {
  const WORDS = 'late quick parcel broken kind driver never again fine box wet cheap'.split(' ');
  const sentence = (length) => range(length, () => random.pick(WORDS)).join(' ');

  test('is judged on the filled cells, in any script, and is a category too where it repeats', async () => {
    const plan = await planFor((row) => ({
      rare: row % 7 === 0 ? sentence(6) : '',
      chinese: range(8, () => random.pick([...'送货很快太慢质量好差'])).join(''),
      tags: range(4, () => random.pick(WORDS)).join('|'),
      title: `${WORDS[row % 12]} ${WORDS[row % 7]}`,
      owner: random.pick(['First Owner', 'Second Owner']),
      shop: `s${row % 150}`,
      y: random.uniform(),
    }));
    expect(plan).toMatchObject({ text: ['rare', 'chinese', 'tags', 'title'], categories: ['title', 'owner', 'shop'] });
  });

  test('alone is enough', async () => {
    expect(await planFor((row) => ({ note: sentence(7), y: row % 3 === 0 }))).toMatchObject({ text: ['note'] });
  });
});

test.each([
  [['10-20', '20-30', '30+', '< 10', 'unknown'], { count: 1, hasUnit: true }],
  [['under 18', '18-24', '25-34', 'over 35'], { count: 1, hasUnit: true }],
  [['0.5-1.5', '1.5-2.5', '2.5-3.5'], { count: 1, hasUnit: false }],
  [['190Nm@ 2000rpm', '250Nm@ 1500-2500rpm', '22.4 kgm at 1750rpm'], { count: 2, hasUnit: true }],
  [['120/80', '135/85', '110/70'], { count: 2, hasUnit: false }],
  [['555-123-4567', '555-321-7654', '555-222-3333'], undefined],
  [['03/04/2024', '11/12/2024', '10/11/2023'], undefined],
  [['A12', 'A13', 'B14'], undefined],
  [['Room 12', 'Room 13', 'Room 14'], undefined],
  [['2019-11', '2019-12', '2020-10'], undefined],
  [[...'abcdefghijklmnop'].map((street, at) => `${at + 1} ${street} Road`), undefined],
])('the numbers to take from %j are %j', (texts, expected) => {
  expect(extractionOf(texts, '.')).toEqual(expected);
});

describe('an id', () => {
  test('is kept where it drifts with the target, repeats with it, or has a telling prefix', async () => {
    const level = range(ROWS, () => random.normal(0, 1));
    const plan = await planFor((row) => {
      const [branch, patient] = [whole(2), row < 240 ? row >> 1 : row];
      return {
        row: row + 1,
        ticket: `${['AB', 'XY'][branch]}-${(row * 7919) % 10_007}`,
        patientId: (patient * 7919) % 10_007,
        token: (1e9 + whole(1e9)).toString(16),
        orderId: 1e6 + whole(1e9),
        y: (2 * row) / ROWS + 2 * branch + 2 * level[patient],
      };
    });
    expect(plan).toMatchObject({ numbers: ['row'], text: ['ticket'], categories: ['patientId'] });
    expect(Object.keys(reasons(plan.leftOut))).toEqual(['token', 'orderId']);
  });

  test.each([
    ['classes', (row) => (row < 150 ? 'a' : 'b')],
    ['a number', (row) => row + random.uniform()],
    ['two files, each in order', (row) => (row % 200 < 90 ? 'a' : 'b')],
  ])('is left out of a table that is sorted by its target: %s', async (_, y) => {
    const { leftOut } = await planFor((row) => ({ id: row, ref: `R${row}`, x: random.uniform(), y: y(row) }));
    expect(reasons(leftOut).id).toContain('order of the target');
    expect(reasons(leftOut).ref).toContain('order of the target');
  });

  test('is left out where it only repeats the order of a feature', async () => {
    const plan = await planFor((row) => {
      const region = 'cab'[Math.floor(row / 134)];
      return { id: row, region, y: random.normal(region === 'a' ? 3 : 0, 1) };
    });
    expect(reasons(plan.leftOut).id).toContain('tells nothing');
  });
});

describe('a target of whole numbers', () => {
  const features = (make) => Object.fromEntries(range(12, (at) => [`x${at}`, make(at)]));

  test.each([6, 26])('of %i values is a number where neighbours are alike, and else classes', async (values) => {
    const centres = range(values, () => range(12, () => random.normal(0, 1)));
    const taskWith = async (feature) =>
      (
        await planFor(() => {
          const y = whole(values);
          return { ...features((at) => feature(y, at) + random.normal(0, 1)), y };
        })
      ).task;
    expect(await taskWith((y, at) => (at < 2 ? (4 * y) / values : 0))).toBe('regression');
    expect(await taskWith((y, at) => centres[y][at])).toBe('classification');
  });

  test('is a number where the words of a review follow its stars', async () => {
    const review = (stars) => range(9, () => (random.uniform() < stars / 6 ? `good${whole(5)}` : `bad${whole(5)}`));
    const plan = await planFor((row) => ({ review: review(1 + (row % 5)).join(' '), y: 1 + (row % 5) }));
    expect(plan).toMatchObject({ task: 'regression', targetIsOrdered: true });
  });
});

describe('leaks of several columns', () => {
  const leaksOf = (columns, y, edit = () => {}) => {
    const rows = range(ROWS, () => range(columns, () => random.uniform(1, 100)));
    rows.forEach(edit);
    const features = range(columns, (at) => [`x${at}`, Float64Array.from(rows, (row) => row[at])]);
    return findCombinedLeaks(Float64Array.from(rows, y), new Map(features));
  };
  const leak = (kind, ...positions) => [{ kind, columns: positions.map((at) => `x${at}`) }];

  test.each([
    ['a sum', (x) => x[1] + x[4], leak('sum', 1, 4)],
    ['weights', (x) => 7 + 2 * x[0] - 0.5 * x[3] + 30 * x[8], leak('sum', 0, 3, 8)],
    ['a rounded product', (x) => Math.round(x[2] * x[5]), leak('product', 2, 5)],
    ['a ratio', (x) => x[2] / x[7] ** 2, leak('product', 2, 7)],
    ['a sum with a few wrong rows', (x, row) => (row % 100 ? x[1] + x[4] : 0), leak('sum', 1, 4)],
    ['a sum with noise', (x) => x[1] + x[4] + random.normal(0, 3), []],
    ['one column', (x) => 2 * x[1], []],
    ['noise', () => random.uniform(), []],
  ])('%s', (_, y, expected) => expect(leaksOf(10, y)).toEqual(expected));

  test('a small difference of two large columns is found among many', () => {
    const edit = (x) => {
      x[30] *= 1e4;
      x[170] += x[30];
    };
    expect(leaksOf(200, (x) => x[170] - x[30], edit)).toEqual(leak('sum', 30, 170));
  });

  test('reach the plan, also from amounts, and go with --ignore', async () => {
    const make = () => {
      const [casual, registered] = [whole(300), whole(900)];
      return { casual, registered: `$${registered}`, temp: random.uniform(), y: casual + registered };
    };
    expect(await planFor(make)).toMatchObject({ leaks: ['casual', 'registered'] });
    expect(await planFor(make, { ignore: ['CASUAL, registered'] })).toMatchObject({ leaks: [], numbers: ['temp'] });
  });
});
