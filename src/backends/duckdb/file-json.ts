import { MlrunError } from '../../core/errors.js';
import { addedColumns, FILE_LIMITS, type JsonSource } from '../../frame/files.js';
import type { Plan } from '../../frame/plan.js';
import { scanStored } from '../sql/stored-table.js';
import { LONG_JSON_NUMBER, storedAs, withDoublesAsText } from '../sql/stored-values.js';
import type { Engine } from './engine.js';
import { nestedTooDeep, parseStructure, Shape } from './file-json-types.js';
import { fileValue, pathList } from './file-paths.js';
import { storedEngine } from './foreign-types.js';
import { identifier, formatType, text } from './syntax.js';

const FORMATS = { array: 'array', lines: 'newline_delimited', sequence: 'unstructured' } as const;
/** These first records fix the order of the columns. */
const LEADING_RECORDS = 100;
const LARGEST_BIGINT = '9223372036854775807';

/** Matches 20 digits or more, and any 19 that pass the largest bigint at some place. */
const PAST_BIGINT = [...LARGEST_BIGINT]
  .flatMap((digit, i) => (digit === '9' ? [] : [`${LARGEST_BIGINT.slice(0, i)}[${Number(digit) + 1}-9]\\d{${18 - i}}`]))
  .concat('\\d{20,}')
  .join('|');

/** A record with no more brackets than this cannot overflow a stack, however they nest. */
const FEW_BRACKETS = 256;

/** Keeps only the brackets, and peels off the innermost pairs once for each level that is allowed. */
function isTooDeep(record: string): string {
  const opening = `strlen(${record}) - strlen(replace(replace(${record}, '[', ''), '{', ''))`;
  let brackets = `translate(regexp_replace(${record}, ${text('"(?:[^"\\\\]|\\\\.)*"|[^\\[\\]{}"]+')}, '', 'g'), '{}', '[]')`;
  for (let level = 0; level <= FILE_LIMITS.nesting; level++) brackets = `replace(${brackets}, '[]', '')`;
  return `CASE WHEN strlen(${record}) <= ${2 * FEW_BRACKETS} THEN false WHEN ${opening} <= ${FEW_BRACKETS} THEN false ELSE ${brackets} <> '' END`;
}

/**
 * A record's structure, or null for one so deep that json_structure would crash the process. DuckDB would take a long id for a double, and "NaN" for text, so those are first swapped
 * for values of the right kind. Neither swap can break a string that happens to hold such text.
 */
function structureOf(record: string): string {
  const swaps = [
    [`([:,\\[]\\s*)-?(?:${PAST_BIGINT})(\\s*[,}\\]])`, '\\1{}\\2'],
    ['([:,\\[]\\s*)"(?:NaN|-?Infinity)"(\\s*[,}\\]])', '\\10.5\\2'],
  ] as const;
  // Twice each, as neighbours in an array share a comma.
  const swapped = [...swaps, ...swaps].reduce(
    (json, [from, to]) => `regexp_replace(${json}, ${text(from)}, ${text(to)}, 'g')`,
    record,
  );
  return `json_structure(CASE WHEN ${isTooDeep(record)} THEN NULL WHEN regexp_matches(${record}, '\\d{19}|NaN"|Infinity"') THEN ${swapped} ELSE ${record} END)`;
}

/** A JSON value as text. Only a number has its point changed. */
const withDecimalComma = (json: string): string =>
  `CASE WHEN json_type(${json}) = 'DOUBLE' THEN replace(${json} ->> '$', '.', ',') ELSE ${json} ->> '$' END`;

/** Types come from every record, and never from the look of a string, as they would with DuckDB's own detection. */
export async function scanJson(engine: Engine, source: JsonSource): Promise<Plan> {
  const { paths, layout } = source;
  const files = `${pathList(paths)}, format = '${FORMATS[layout]}', compression = 'uncompressed', hive_partitioning = false, maximum_object_size = ${FILE_LIMITS.recordBytes}`;
  const records = `(SELECT CAST(json AS VARCHAR) AS json FROM read_json_objects(${files}))`;
  const shape = new Shape();
  let hasLongNumber = false;
  for (const query of [
    `SELECT ${structureOf('json')}, false FROM ${records} LIMIT ${LEADING_RECORDS}`,
    `SELECT DISTINCT ${structureOf('json')}, regexp_matches(json, ${text(LONG_JSON_NUMBER)}) FROM ${records} ORDER BY 1`,
  ]) {
    for await (const chunk of engine.stream(query)) {
      hasLongNumber ||= chunk.getColumnValues(1).includes(true);
      for (const structure of new Set(chunk.getColumnValues(0))) {
        if (structure === null) throw nestedTooDeep();
        shape.add(parseStructure(structure as string));
      }
    }
  }
  if (!shape.isObject)
    throw new MlrunError(
      'DATASET_INVALID',
      'each record must be an object with fields, such as {"price": 3}, and some are not.',
    );
  const schema = shape.fields();
  if (schema.some(({ name }) => name === ''))
    throw new MlrunError('DATASET_INVALID', 'a field has an empty name. Give it one.');
  const scalars = hasLongNumber ? { double: 'VARCHAR' } : {};
  const withEdits = schema.map(({ name }) => shape.mixesFractionsAndText(name) && source.takesDecimalComma?.(name));
  const types = schema.map(
    ({ name, type }, index) => `${identifier(name)}: ${text(withEdits[index] ? 'JSON' : formatType(type, scalars))}`,
  );
  const own = schema.map(({ name, type }, index) => ({
    name,
    type: (hasLongNumber ? withDoublesAsText : storedAs)(type),
    value: withEdits[index] ? withDecimalComma(`stored${index}`) : `stored${index}`,
  }));
  const added = addedColumns(source, schema).map((column) => ({
    name: column.name,
    type: storedAs(column.type),
    value: fileValue(column),
  }));
  const from = `read_json(${files}, records = true, columns = {${types.join(', ')}}) AS source(${own.map((_, index) => `stored${index}`).join(', ')})`;
  return scanStored(storedEngine(engine), [{ from, columns: [...own, ...added] }], source);
}
