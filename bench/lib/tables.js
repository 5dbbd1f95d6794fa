// The benchmark's synthetic tables. Each is made once, from a seed, and kept in bench/.work.
import { createWriteStream, existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { DuckDBInstance } from '@duckdb/node-api';
import { RETAIL_WEEKS, retailLines } from '../../fixtures/retail.js';
import { emptyFolder, fromRoot, measure, mlrun } from './processes.js';

const sqlText = (text) => `'${text.replaceAll("'", "''")}'`;

async function once(name, write) {
  const [folder, partial] = [fromRoot('bench/.work/tables'), join(emptyFolder('partial'), name)];
  mkdirSync(folder, { recursive: true });
  if (!existsSync(join(folder, name))) await write(partial).then(() => renameSync(partial, join(folder, name)));
  return join(folder, name);
}

async function writeQuery(query, path) {
  const instance = await DuckDBInstance.create(':memory:');
  await (await instance.connect()).run(`COPY (${query}) TO ${sqlText(path)}`);
  instance.closeSync();
}

function* inBlocks(lines) {
  let block = [];
  for (const line of lines) {
    if (block.push(line) < 10_000) continue;
    yield `${block.join('\n')}\n`;
    block = [];
  }
  if (block.length > 0) yield `${block.join('\n')}\n`;
}

/** As many stores as come closest to `rows`. */
export const retailCsv = (rows) =>
  once(`retail-${rows}.csv`, (path) =>
    pipeline(inBlocks(retailLines({ stores: Math.round(rows / RETAIL_WEEKS), seed: 1 })), createWriteStream(path)),
  );

/** The retail recipe's 14 features and label, split as it splits them. */
export async function regressionTable(rows) {
  const input = await retailCsv(rows);
  return once(`regression-${rows}.parquet`, async (path) => {
    const folder = emptyFolder();
    const [features, workspace] = [join(folder, 'features.parquet'), join(folder, 'workspace')];
    measure([
      ...mlrun,
      'feature-pipeline',
      fromRoot('recipes/retail'),
      '--input',
      input,
      '--output',
      features,
      '--workspace',
      workspace,
    ]);
    await writeQuery(
      `SELECT store, storeSize, temperature, regionalFuelPrice, markdown, cpi, unemployment, holiday, storeTypeIndex,
         week, year, weeklySales, weeklySalesLag, weeklySalesDiff, weeklySalesAhead AS label, date > '2012-01-27' AS isTest
       FROM ${sqlText(features)} WHERE weeklySalesScaled IS NOT NULL`,
      path,
    );
  });
}

/** 50 bell-shaped features, of which 20 decide the class, through sums, products and steps. A fifth more rows test it. */
export function classificationTable(rows) {
  const uniform = (salt) => `(md5_number_lower(i || '/${salt}') % 1000003 / 1000003)`;
  const features = Array.from(
    { length: 50 },
    (_, j) => `round(2 * (${uniform(j)} + ${uniform(j + 50)} - 1), 6) AS x${j}`,
  );
  const terms = [0, 4, 8, 12, 16].map((j) => `x${j} + x${j + 1} * x${j + 2} + sign(x${j + 3}) / 2`);
  const label = `(${uniform('label')} < 1 / (1 + exp(-(${terms.join(' + ')}))))::INTEGER`;
  return once(`classification-${rows}.parquet`, (path) =>
    writeQuery(
      `SELECT ${features.join(', ')}, ${label} AS label, i >= ${rows} AS isTest FROM range(${rows * 1.2}) AS t(i)`,
      path,
    ),
  );
}

function* wideLines(columns, rows) {
  let state = 1;
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const cell = (j) =>
    j % 10 === 9 ? 'abcde'[Math.floor(random() * 5)] : j % 10 === 8 ? Math.floor(random() * 100) : random().toFixed(4);
  yield `${Array.from({ length: columns - 1 }, (_, j) => `f${j}`)},y\n`;
  for (let row = 0; row < rows; row++) {
    const cells = Array.from({ length: columns - 1 }, (_, j) => cell(j));
    yield `${cells},${(2 * cells[0] + cells[1] * cells[2] + random()).toFixed(4)}\n`;
  }
}

/** Of each ten columns, eight hold fractions, one whole numbers and one categories. The first three decide `y`. */
export const wideCsv = (columns, rows) =>
  once(`wide-${columns}-${rows}.csv`, (path) => pipeline(wideLines(columns, rows), createWriteStream(path)));
