import { useDatasets } from './support.js';
import { workbook } from './workbook.js';

const context = useDatasets();

const FILES = {
  'a.json': (cells) => JSON.stringify(cells.map((x) => ({ x }))),
  'a.xlsx': (cells) => workbook({ Sheet1: [['x'], ...cells.map((x) => [x])] }),
};

describe.each(Object.keys(FILES))('a typed number in %s keeps its value', (path) => {
  const read = async (cells, entry) => (await context.read(FILES[path](cells), { path, ...entry })).rows.flat();
  const hints = { x: { type: 'double', decimal: ',', thousands: '.' } };

  test('beside text with decimal commas', async () => {
    const cells = [2.125, '1.200,5', 7, -0.5, '3.000'];
    const values = [2.125, 1200.5, 7, -0.5, 3000];
    expect(await read(cells, { hints })).toEqual(values);
    expect(await read(cells, { options: { decimal: ',', types: { x: 'double' } } })).toEqual(values);
  });

  test('where training had points between thousands', async () => {
    expect(await read([2.125], { hints })).toEqual([2.125]);
  });

  test.each([
    [',', '2,125'],
    ['.', '2.125'],
  ])('among amounts that a stage parses with "%s"', async (mark, spelt) => {
    const model = { isUnused: () => false, decimalOf: () => mark };
    expect(await read([2.125, '1.200 €', 7], { model, hints: { x: { type: 'string' } } })).toEqual([
      spelt,
      '1.200 €',
      '7',
    ]);
  });

  test('in a column of text', async () => {
    expect(await read([2.125, 'v1.2'])).toEqual(['2.125', 'v1.2']);
  });
});

test("a sheet's number keeps its value when another column shows a decimal point", async () => {
  const hints = { x: { type: 'double', decimal: ',', thousands: '.' }, n: { type: 'bigint' } };
  const { rows } = await context.read(
    workbook({
      Sheet1: [
        ['x', 'n'],
        [2.125, 2.5],
      ],
    }),
    { path: 'a.xlsx', hints },
  );
  expect(rows).toEqual([[2.125, 2.5]]);
});
