import { MlrunError } from '../../core/errors.js';
import { addedColumns, type JsonSource } from '../../frame/files.js';
import type { Plan } from '../../frame/plan.js';
import { arrayOf, elementOf, fieldsOf, isArray, isStruct, structOf, type DataType } from '../../frame/types.js';
import { scanStored } from '../sql/stored-table.js';
import { LONG_JSON_NUMBER, storedAs, withDoublesAsText } from '../sql/stored-values.js';
import { sqlRelation } from './connect/messages.js';
import { fileColumnName, viewWithFileColumns } from './file-columns.js';
import { escapePattern, fileRelation, readHead } from './file-listing.js';
import { nearestField, storedEngine } from './foreign-types.js';
import type { Queries } from './queries.js';
import { identifier, formatType, text } from './syntax.js';

const ONE_ON_EACH_LINE = 'Spark reads JSON as one array, or as one object on each line. Save it in either form.';

/** Spark sorts fields by name. This puts them back as they first appear in `head`, with any others last. */
function inOrderOf(head: string, type: DataType): DataType {
  if (isArray(type)) return arrayOf(inOrderOf(head, elementOf(type)));
  if (!isStruct(type)) return type;
  const fields = fieldsOf(type).map((field) => {
    const key = JSON.stringify(field.name).replace(
      /[^\w"]/g,
      (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
    const found = head.search(new RegExp(`${key}\\s*:`));
    return {
      name: field.name,
      type: inOrderOf(head.slice(Math.max(0, found)), field.type),
      at: found < 0 ? head.length : found,
    };
  });
  return structOf(fields.sort((a, b) => a.at - b.at));
}

/** Spark would read the first value on a line, and pass over the rest. Tells whether a number may be too long for a double. */
async function checkLines(queries: Queries, paths: readonly string[]): Promise<boolean> {
  const view = await queries.view(fileRelation('text', paths));
  const outsideText = `regexp_replace(value, ${text(String.raw`"(?:[^"\\]++|\\.)*+"`)}, '')`;
  const another = text(String.raw`[}\]]\s*[{\[]`);
  const [crowded, foreign, long] = await queries.numbers(
    [
      `count_if(value RLIKE ${another} AND ${outsideText} RLIKE ${another})`,
      'count_if(NOT is_valid_utf8(value))',
      `count_if(':' || value || ',' RLIKE ${text(LONG_JSON_NUMBER)})`,
    ],
    view,
  );
  if (foreign! > 0) throw new MlrunError('DATASET_INVALID', 'it is not UTF-8. Save it as UTF-8.');
  if (crowded! > 0) throw new MlrunError('DATASET_INVALID', `a line holds several objects. ${ONE_ON_EACH_LINE}`);
  return long! > 0;
}

export async function scanJson(queries: Queries, source: JsonSource): Promise<Plan> {
  const { paths, layout } = source;
  if (layout === 'sequence')
    throw new MlrunError('DATASET_INVALID', `its objects run over several lines. ${ONE_ON_EACH_LINE}`);
  // To find an array's fields, Spark opens the path once more as a pattern, which may match another file.
  if (layout === 'array' && paths.some((path) => escapePattern(path) !== path)) {
    throw new MlrunError(
      'DATASET_INVALID',
      'Spark cannot open a JSON array whose path holds one of [ ] { } * ?. Rename it, or save one object on each line.',
    );
  }
  const hasLongNumber = await checkLines(queries, paths);
  const options = { mode: 'FAILFAST', multiLine: String(layout === 'array'), allowSingleQuotes: 'false' };
  const inferred = await queries.view(fileRelation('json', paths, options));
  const fields = await queries.client.fieldsOf(sqlRelation(`SELECT * FROM ${inferred}`));
  if (fields.length === 0) throw new MlrunError('DATASET_INVALID', 'its objects have no fields.');
  const head = (await readHead(queries, paths[0]!)).toString();
  const type = inOrderOf(head, structOf(fields.map(nearestField)));
  const scalars = hasLongNumber ? { double: 'STRING' } : {};
  const types = fieldsOf(type).map((field) => `${identifier(field.name)} ${formatType(field.type, { scalars })}`);
  const own = fieldsOf(type).map(({ name, type }) => ({
    name,
    type: (hasLongNumber ? withDoublesAsText : storedAs)(type),
    value: identifier(name),
  }));
  const added = addedColumns(source, own);
  const from = await viewWithFileColumns(queries, fileRelation('json', paths, options, types.join(', ')), paths, added);
  const further = added.map(({ name, type }, index) => ({ name, type: storedAs(type), value: fileColumnName(index) }));
  return scanStored(storedEngine(queries), [{ from, columns: [...own, ...further] }], source);
}
