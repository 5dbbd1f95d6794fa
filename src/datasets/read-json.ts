import { MlrunError } from '../core/errors.js';
import type { DataFrame } from '../frame/data-frame.js';
import type { JsonSource } from '../frame/files.js';
import { isNested } from '../frame/types.js';
import { unreadable, type DataFile } from './dataset.js';
import { readBytes } from './file-bytes.js';
import type { IdentifiedFile } from './identify.js';
import { findSyntaxError } from './json-syntax.js';
import { asRecords } from './json-tables.js';
import { typingFor, type ReadContext, type Table } from './read-context.js';
import { aboutFile, scanFiles } from './scan.js';
import { asUtf8 } from './text/utf8-copy.js';

const HEAD_BYTES = 64 * 1024;

/**
 * By content, whatever the extension says. Nothing for a file without a record. `lines` are the first whole lines of
 * `head`: if each is an object, the file is JSON Lines.
 */
export function detectJsonLayout(
  file: Pick<DataFile, 'shownAs'>,
  head: string,
  lines = head.trim().split(/\r?\n/, 3).slice(0, -1),
): JsonSource['layout'] | undefined {
  const text = head.trim();
  if (/^(\[\s*\])?$/.test(text)) return undefined;
  if (text.startsWith('[')) return 'array';
  if (!text.startsWith('{'))
    throw unreadable(
      file.shownAs,
      'it does not start with { or [, so it is not JSON. Remove what comes before the data or, if it is CSV, set its format in datasets.yaml',
    );
  return lines.length > 0 && lines.every((line) => /^\{[^\r]*\}\s*$/.test(line)) ? 'lines' : 'sequence';
}

async function scanJson(files: readonly DataFile[], context: ReadContext): Promise<DataFrame | undefined> {
  const found: { file: DataFile; layout: JsonSource['layout'] }[] = [];
  for (const file of files) {
    const layout = detectJsonLayout(file, (await readBytes(file, HEAD_BYTES)).bytes.toString());
    if (layout) found.push({ file, layout });
  }
  const [first] = found;
  if (!first) return undefined;
  const odd = found.find(({ layout }) => (layout === 'array') !== (first.layout === 'array'));
  if (odd)
    throw unreadable(
      context.dataset.shownAs,
      `of ${first.file.shownAs} and ${odd.file.shownAs}, only one holds an array. Save all parts in one form`,
    );
  const layout = found.every((part) => part.layout === first.layout) ? first.layout : 'sequence';
  return scanFiles(
    context,
    { format: 'json', layout },
    found.map(({ file }) => file),
  ).catch(async (error: unknown) => {
    if (error instanceof MlrunError && error.message.includes('the JSON is not valid')) {
      for (const part of found) {
        const syntaxError = await findSyntaxError(part.file, part.layout === 'array');
        if (syntaxError) throw syntaxError;
      }
    }
    throw error;
  });
}

export async function readJson(originals: readonly IdentifiedFile[], context: ReadContext): Promise<Table | undefined> {
  const { session, dataset } = context;
  const files: DataFile[] = [];
  for (const original of originals) {
    const file = await asUtf8(original, context, { thorough: true, dropMark: true });
    // In JSON Lines, a single object is a single row.
    files.push(original.format === 'jsonl' && !dataset.options.orient ? file : await asRecords(file, context));
  }
  const frame = (await scanJson(files, context))?.cache();
  if (!frame) return undefined;
  const rows = await frame.count().catch((error: unknown) => {
    throw aboutFile(dataset.shownAs, error);
  });
  if (rows === 1 && frame.schema.some(({ type }) => isNested(type)))
    session.log.info(
      `${dataset.shownAs} holds a single object, which is one row. Rows inside it can be spread with explode().`,
    );
  const typing = typingFor(frame.schema, context, 'dates');
  return { rows, ...(await typing.apply(frame, { replacesCache: true })) };
}
