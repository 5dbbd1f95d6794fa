import { basename } from 'node:path/posix';
import { MlrunError } from '../../core/errors.js';
import { sha256 } from '../../core/hash.js';
import { FOOTER_KEYS, type ParquetFooter } from '../../frame/files.js';
import type { SparkField } from './connect/messages.js';
import { fileRelation } from './file-listing.js';
import { parquetRelation } from './file-parquet.js';
import { intervalsIn } from './foreign-types.js';
import type { Queries } from './queries.js';
import { text } from './syntax.js';

/** Spark reaches a footer's entries only by loading the whole file as one value. */
const MAX_BYTES = 128 * 2 ** 20;

/** Spark's own files have nothing in their footers that its schema does not tell. */
const SPARK_PART = /^part-\d+-[\da-f-]{36}[._-]/;

const KEYS = [FOOTER_KEYS.arrow, FOOTER_KEYS.pandas];

/** What comes before a key's value in Thrift's compact protocol. */
const markOf = (key: string): Buffer => Buffer.from(`\x18${String.fromCharCode(key.length)}${key}\x18`);

function valueOf(entries: Buffer, key: string): [string, string][] {
  const found = entries.indexOf(markOf(key));
  if (found < 0) return [];
  let [at, length] = [found + markOf(key).length, 0];
  for (let weight = 1, byte = 128; byte >= 128; weight *= 128) length += ((byte = entries[at++] ?? 0) & 127) * weight;
  return [[key, entries.toString('utf8', at, at + length)]];
}

async function keyValuesOf(queries: Queries, all: readonly string[]): Promise<Map<string, Record<string, string>>> {
  const paths = all.filter((path) => !SPARK_PART.test(basename(path)));
  if (paths.length === 0) return new Map();
  const view = await queries.view(fileRelation('binaryFile', paths));
  const size = [-5, -6, -7, -8].map((at) => `hex(substring(content, ${at}, 1))`).join(' || ');
  const footer = `decode(substring(content, -8 - CAST(conv(${size}, 16, 10) AS INT)), 'ISO-8859-1')`;
  const marks = KEYS.map((key) => markOf(key).toString('hex').replace(/../g, '\\x$&'));
  const entries = `regexp_extract(${footer}, ${text(`(?s)(?:${marks.join('|')}).*`)}, 0)`;
  const query = `SELECT path, base64(encode(${entries}, 'ISO-8859-1')) FROM ${view} WHERE length <= ${MAX_BYTES}`;
  const rows = (await queries.rows(query, ['string', 'string'])) as [string, string][];
  return new Map(
    rows.map(([path, base64]) => [
      path,
      Object.fromEntries(KEYS.flatMap((key) => valueOf(Buffer.from(base64, 'base64'), key))),
    ]),
  );
}

/** Each file's fields. Files share them for as long as Spark can merge their schemas. */
async function fieldsOfEach(queries: Queries, paths: readonly string[]): Promise<SparkField[][]> {
  try {
    const fields = await queries.client.fieldsOf(parquetRelation(paths));
    return paths.map(() => fields);
  } catch (error) {
    if (!(error instanceof MlrunError)) throw error;
    const type =
      /(?:Illegal|Unsupported) Parquet type: (.*?)\.|(DECIMAL_PRECISION_EXCEEDS)|(UNSUPPORTED_TIME_TYPE)/.exec(
        error.message,
      );
    if (type)
      throw new MlrunError(
        'DATASET_INVALID',
        `Spark does not read ${type[2] ? 'decimals of more than 38 digits' : `the Parquet type ${type[1] ?? 'TIME'}`}. Save that column in another type, or run without --backend.`,
        { cause: error },
      );
    if (paths.length === 1 || !/CANNOT_MERGE/.test(error.message)) throw error;
    const middle = paths.length >> 1;
    return [
      ...(await fieldsOfEach(queries, paths.slice(0, middle))),
      ...(await fieldsOfEach(queries, paths.slice(middle))),
    ];
  }
}

export async function readFooters(queries: Queries, paths: readonly string[]): Promise<ParquetFooter[]> {
  const each = await fieldsOfEach(queries, paths);
  const keyValues = await keyValuesOf(queries, paths);
  const described = new Map(
    [...new Set(each)].map((fields) => [
      fields,
      {
        layout: sha256(JSON.stringify(fields)),
        columns: fields.map(({ name = '' }) => name),
        intervals: intervalsIn(fields),
        longDecimals: [],
      },
    ]),
  );
  return paths.map((path, index) => ({ ...described.get(each[index]!)!, keyValues: keyValues.get(path) ?? {} }));
}
