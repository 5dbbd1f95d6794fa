import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { ROOT, Sandbox } from '../../support/cli.js';

const ROWS = 90;
/** For each style of number. Raise it for a longer search. */
const TABLES = Number(process.env.MLRECIPE_TEST_TABLES ?? 1);
const two = (n) => String(n).padStart(2, '0');
const timeOf = (n) => new Date(Date.UTC(2024, 0, 1 + 3 * n, n % 24, (7 * n) % 60));
const dayOf = (n) => timeOf(n).toISOString().slice(0, 10);
const spelt = (value, locale, digits) =>
  value.toLocaleString(locale, { minimumFractionDigits: digits, maximumFractionDigits: digits });
const parts = (n) => dayOf(n).split('-');

/** For a whole number below 100, each kind gives a cell's text and the value that a program would pass for it. */
const KINDS = {
  whole: (n) => [String(n - 20), n - 20],
  fraction: (n, locale) => [spelt(n / 8, locale, 3), n / 8],
  thousands: (n, locale) => [spelt(n * 12_345, locale, 0), n * 12_345],
  both: (n, locale) => [spelt(n * 112.5, locale, n % 2), n * 112.5],
  long: (n) => Array(2).fill(String(9_007_199_254_740_993n + BigInt(n % 5) * 4096n)),
  dollars: (n, locale) => [`$${spelt(n * 62.125, locale, 3)}`, n * 62.125],
  euros: (n, locale) => [`${spelt(n * 12.125, locale, 3)} €`, n * 12.125],
  weight: (n, locale) => [`${spelt(n / 4, locale, 2)} kg`, n / 4],
  duration: (n) => [`${n}:${two(n % 60)}:00`, n * 3600 + (n % 60) * 60],
  truth: (n) => [n % 2 ? 'TRUE' : 'FALSE', n % 2 === 1],
  yesNo: (n) => [n % 2 ? 'yes' : 'no', n % 2 === 1],
  code: (n) => [`0${1230 + (n % 4)}`, 1230 + (n % 4)],
  town: (n) => ((name) => [name, ` ${name.normalize('NFD')} `])(['Zürich', 'Genève', 'Bern'][n % 3]),
  isoDate: (n) => [dayOf(n), dayOf(n)],
  dayFirst: (n) => [parts(n).reverse().join('/'), dayOf(n)],
  monthFirst: (n) => [`${Number(parts(n)[1])}/${Number(parts(n)[2])}/${parts(n)[0]}`, dayOf(n)],
  timestamp: (n) => [
    `${parts(n).reverse().join('.')} ${timeOf(n).toISOString().slice(11, 16)}`,
    timeOf(n).toISOString(),
  ],
};
const TEXT_KINDS = ['dollars', 'euros', 'weight', 'duration', 'yesNo', 'code', 'town'];

const tables = fc.record({
  kinds: fc.shuffledSubarray(Object.keys(KINDS), { minLength: 11 }),
  delimiter: fc.constantFrom(',', ';', '\t'),
  missing: fc.constantFrom('', 'NA', 'null'),
  draws: fc.infiniteStream(fc.noBias(fc.nat(99))),
});

function tableOf({ kinds, delimiter, missing, draws }, locale) {
  const draw = () => draws.next().value;
  const rows = Array.from({ length: ROWS }, () => {
    const numbers = kinds.map(draw);
    const cells = kinds.map((kind, i) =>
      draw() < 6 ? [TEXT_KINDS.includes(kind) ? '' : missing, null] : KINDS[kind](numbers[i], locale),
    );
    return { cells, y: numbers.reduce((sum, n) => sum + n + 40 * (n % 2), 0) };
  });
  const line = (cells) =>
    `${cells.map((text) => (String(text).includes(delimiter) ? `"${text}"` : text)).join(delimiter)}\n`;
  const objects = (form) =>
    rows.map(({ cells }, row) => Object.fromEntries(kinds.map((kind, i) => [kind, cells[i][form(row + i)]])));
  return {
    csv: line([...kinds, 'y']) + rows.map(({ cells, y }) => line([...cells.map(([text]) => text), y])).join(''),
    forms: { text: objects(() => 0), typed: objects(() => 1), mixed: objects((place) => place % 2) },
  };
}

test.each([
  ['en-US', 1],
  ['de-DE', 2],
])(
  'a table in %s gives the same predictions as a file, as JSON text cells and as typed JSON values',
  async (locale, seed) => {
    const agrees = async (table) => {
      const { csv, forms } = tableOf(table, locale);
      const box = new Sandbox({ 'train.csv': csv, 'forms.json': JSON.stringify(forms) });
      await box.json('init', 'r', '--from', 'train.csv', '--target', 'y', '--effort', 'fast');
      const { code, stdout, stderr } = await box.node(`
      import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
      import { loadModel, runRecipe } from '${pathToFileURL(ROOT)}dist/index.js';
      const predictions = (rows) => rows.map((row) => row.prediction);
      const score = async (input) => {
        await runRecipe('r', { mode: 'score', input, output: 'out.json' });
        return predictions(JSON.parse(readFileSync('out.json')));
      };
      await runRecipe('r', { mode: 'train', set: { maxIter: 30 } });
      const model = await loadModel('r/.mlrun/models/' + readdirSync('r/.mlrun/models')[0]);
      const found = { csv: await score('train.csv') };
      const quiet = { onWarning() {} };
      for (const [form, rows] of Object.entries(JSON.parse(readFileSync('forms.json')))) {
        writeFileSync('rows.json', JSON.stringify(rows));
        found[form + ' file'] = await score('rows.json');
        found[form + ' together'] = predictions(await model.predict(rows, quiet));
        found[form + ' alone'] = [];
        for (const row of rows.slice(0, 20)) found[form + ' alone'].push(...predictions(await model.predict([row], quiet)));
      }
      console.log(JSON.stringify(found));`);
      expect([code, stderr]).toEqual([0, '']);
      const found = JSON.parse(stdout);
      expect(new Set(found.csv).size).toBeGreaterThan(ROWS / 2);
      expect(
        Object.keys(found).filter(
          (way) => String(found[way]) !== String(found.csv.slice(0, way.endsWith('alone') ? 20 : ROWS)),
        ),
      ).toEqual([]);
    };
    await fc.assert(fc.asyncProperty(tables, agrees), { seed, numRuns: TABLES, endOnFailure: true });
  },
);
