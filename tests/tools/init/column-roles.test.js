import { seededRandom } from '../../../fixtures/random.js';
import { silentLogger } from '../../../src/core/logger.js';
import { initRecipe } from '../../../src/tools/init/init.js';
import { Sandbox } from '../../support/cli.js';

const ROWS = 120;
const pad = (number) => String(number).padStart(2, '0');
const clock = (minutes) => `${pad(Math.floor(minutes / 60))}:${pad(minutes % 60)}:00`;
/** Each number below ROWS once, in no order. */
const mixed = (row) => (row * 37) % ROWS;

/** Synthetic CSV, from `[name, cell of a row]` pairs. */
function csv(columns) {
  const line = (cells) => cells.map((cell) => (/[,"]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell)).join(',');
  const rows = Array.from({ length: ROWS }, (_, row) => columns.map(([, cell]) => String(cell(row))));
  return [columns.map(([name]) => name), ...rows].map(line).join('\n');
}

async function init(columns, options) {
  const random = seededRandom(5);
  const noise = columns.some(([name]) => name === 'y') ? [] : [['y', () => random.uniform()]];
  const box = new Sandbox({ 'rows.csv': csv([...columns, ...noise]) });
  const warnings = [];
  const log = { ...silentLogger, warn: (message) => warnings.push(message) };
  const result = await initRecipe(box.path('m'), { from: box.path('rows.csv'), target: 'y', ...options }, log);
  return {
    ...result,
    warnings,
    reasons: Object.fromEntries(result.leftOut.map(({ column, reason }) => [column, reason])),
  };
}

test('a saved index is left out under any of its names, and a measure with such a name is not', async () => {
  const again = (row) => row % 40;
  const indexes = [
    ['X', (row) => 3 * row + 1],
    ...['', 'Unnamed: 0', 'Unnamed: 0.1', '__index_level_0__', '...1', 'rownames', 'index', 'level_0'].map((name) => [
      name,
      again,
    ]),
  ];
  const { reasons, numbers } = await init([
    ...indexes,
    ['level_1', (row) => row % 4],
    ['V1', (row) => 3 * row],
    ['Unnamed: 11', again],
  ]);
  expect(Object.values(reasons)).toEqual(indexes.map(() => expect.stringContaining('saved index')));
  expect(numbers).toEqual(['level_1', 'V1', 'Unnamed: 11']);
});

test('values that come once each are an id only by their name, or when they count the rows', async () => {
  const { reasons, numbers, categories } = await init([
    ['instant', (row) => row + 1],
    ['customer', (row) => 40 + mixed(row)],
    ['ID_client', (row) => 40 + mixed(row)],
    ['beleg', (row) => 70_000 + mixed(row)],
    ['area', (row) => row + 1],
    ['flaeche', (row) => 40 + row],
    ['x', mixed],
    ['price index', (row) => 7 * mixed(row)],
    ['route', (row) => 2n ** 53n + BigInt(row % 3)],
  ]);
  expect(Object.keys(reasons)).toEqual(['instant', 'customer', 'ID_client', 'beleg']);
  expect([numbers, categories]).toEqual([['area', 'flaeche', 'x', 'price index'], ['route']]);
});

test('units are converted where they can be, and are never taken as one in silence', async () => {
  const { units, reasons, warnings, durations, hasStrayText, extracted } = await init([
    ['weight', (row) => (row % 3 ? `${row} kg` : `${row}g`)],
    ['views', (row) => (row % 2 ? `${row}k` : row)],
    ['won', (row) => `₩${row}`],
    ['wait', (row) => `${row} min`],
    ['economy', (row) => `${row} ${row % 20 ? 'kmpl' : 'km/kg'}`],
    ['rate', (row) => (row % 4 === 1 ? row / 200 : `${row}%`)],
    ['price', (row) => `${row % 2 ? '$' : '€'}${row}`],
    ['invoice', (row) => `INV${row}`],
    ['flight', (row) => (row % 5 ? `${row}h 5m` : `${row}m`)],
  ]);
  expect(units).toEqual({
    ...{ weight: { kg: 1, g: 0.001 }, views: { k: 1000 }, won: { '₩': 1 } },
    ...{ wait: { min: 1 }, economy: { kmpl: 1 }, rate: { '%': 1 } },
  });
  expect([durations, hasStrayText]).toEqual([['flight'], true]);
  expect(extracted).toEqual([{ column: 'price', count: 1, hasUnit: true }]);
  expect(reasons).toEqual({ invoice: expect.stringContaining('an id') });
  expect(warnings).toEqual([
    expect.stringContaining('"economy" is mostly in "kmpl". In 6 rows it is in "km/kg"'),
    expect.stringContaining('"rate" has no unit in 30 rows'),
  ]);
});

test('a target is refused in mixed currencies or when too large, and draws a warning when two spellings merge', async () => {
  const withTarget = (cell) =>
    init([
      ['a', (row) => row % 7],
      ['y', cell],
    ]);
  await expect(withTarget((row) => `${row % 2 ? '$' : '€'}${row}`)).rejects.toThrow('it mixes units');
  await expect(withTarget((row) => (row ? row : '1e308'))).rejects.toThrow('it holds 1e+308, which is too large');
  expect((await withTarget((row) => ['1.1', '1.10', '1.2'][row % 3])).warnings).toEqual([
    expect.stringContaining('holds both 1.1 and 1.10'),
  ]);
});

const predictionsIn = (box) => box.jsonLines('p.jsonl').map(({ prediction }) => prediction);

test('a recipe learns a duration from a time of day and a weight, past odd names and a huge value', async () => {
  const minutes = (row) => Math.max(0, 5 * mixed(row) - 300);
  const box = new Sandbox({
    'rows.csv': csv([
      ['', (row) => row % 50],
      ['*', (row) => clock(10 * mixed(row))],
      ['weight', (row) => (row % 2 ? `${mixed(row)} kg` : `${mixed(row)},000 g`)],
      ['far', (row) => (mixed(row) === ROWS - 1 ? Number.MAX_VALUE : mixed(row) + 0.5)],
      ['${env:HOME}', (row) => clock(minutes(row))],
    ]),
    'new.csv': [
      '*,weight,far',
      '3:00 PM,90000 g,90.5',
      ...[0, 1, 2, 3, 4, 5].map((i) => `${i}:00,${59 - 9 * i} kg,${i}`),
    ].join('\n'),
  });
  await box.json('init', 'm', '--from', 'rows.csv', '--target', '${env:HOME}', '--effort', 'fast');
  const [train] = await box.json('run', 'm', '--set', 'score:scoringDataSetId=../new.csv', '--output', 'p.jsonl');
  expect(train.metrics.R2).toBeGreaterThan(0.97);
  const [afternoon, ...early] = predictionsIn(box);
  expect(Math.abs(afternoon - 150 * 60)).toBeLessThan(600);
  expect(Math.min(...early)).toBeGreaterThanOrEqual(0);
});

test.each([
  [
    ['1.1', '1.10', '1.2', 'NA'],
    ['--task', 'classification'],
  ],
  [['9007199254740992', '9007199254740993', '9007199254740995'], []],
])('the classes %j keep their spelling', async (labels, flags) => {
  const kind = (row) => row % labels.length;
  const box = new Sandbox({
    'rows.csv': csv([
      ['a', kind],
      ['y', (row) => labels[kind(row)]],
    ]),
  });
  const classes = labels.slice(0, 3);
  expect(
    await box.json('init', 'm', '--from', 'rows.csv', '--target', 'y', '--effort', 'fast', ...flags),
  ).toMatchObject({ classes });
  const [train] = await box.json('run', 'm');
  expect([train.metrics.accuracy, train.confusionMatrix.labels]).toEqual([1, classes]);
  expect(box.read('m/predictions.csv').split('\n').slice(1, 4)).toEqual(
    classes.map((name, a) => expect.stringContaining(`${a},${name},${name},`)),
  );
});

test('the search for leaks says nothing of its own columns', async () => {
  const { warnings } = await init([['region', (row) => ['North', 'north', 'South'][row % 3]]]);
  expect(warnings).toEqual([]);
});
