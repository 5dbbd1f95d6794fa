import type { Pointer, SourceDocument } from '../core/document.js';
import { messageOf } from '../core/errors.js';
import { quote } from '../core/wording.js';
import { parseTimePattern } from '../frame/time-pattern.js';
import type { DatasetOptions } from './dataset.js';
import { isKnownEncoding } from './text/encoding.js';

const DELIMITER_NAMES = new Map([
  ['\\t', '\t'],
  ['tab', '\t'],
]);

/** An entry's options, already valid in shape. What the shape cannot tell is added to `problems`. */
export async function checkedOptions(
  given: DatasetOptions,
  document: SourceDocument,
  pointer: Pointer,
  problems: string[],
): Promise<DatasetOptions> {
  const report = (problem: string, ...steps: string[]): void =>
    void problems.push(`${document.locate([...pointer, ...steps])}: ${problem}`);
  const { encoding, decimal, thousands, dateFormat = {} } = given;
  const delimiter = given.delimiter && (DELIMITER_NAMES.get(given.delimiter) ?? given.delimiter);
  if (delimiter && (delimiter.length > 1 || `\r\n${given.quote ?? '"'}`.includes(delimiter)))
    report('"delimiter" must be one character, other than the quote or a line break.', 'delimiter');
  if (encoding && !(await isKnownEncoding(encoding)))
    report(`Unknown encoding ${quote(encoding)}. Use a name such as utf-8, windows-1250 or shift_jis.`, 'encoding');
  if (decimal && decimal === thousands) report('"decimal" and "thousands" must differ.', 'thousands');
  const patterns = typeof dateFormat === 'string' ? { '': dateFormat } : dateFormat;
  for (const [column, pattern] of Object.entries(patterns)) {
    try {
      parseTimePattern(pattern, 'parse');
    } catch (error) {
      report(messageOf(error), 'dateFormat', column);
    }
  }
  const patterned = new Set(Object.keys(patterns).map((column) => column.toLowerCase()));
  for (const column of given.excelDates?.filter((name) => patterned.has(name.toLowerCase())) ?? [])
    report(`${quote(column)} is in both "excelDates" and "dateFormat". Keep one.`, 'excelDates');
  // As typed, since YAML would turn -999.0 into -999, and NULL into nothing.
  const nullValues = given.nullValues?.map((_, index) => document.sourceText([...pointer, 'nullValues', index]) ?? '');
  return { ...given, ...(delimiter && { delimiter }), ...(nullValues && { nullValues }) };
}

/** The options that describe the values, and so hold for the same data in another format. */
export function portableOptions(options: DatasetOptions): DatasetOptions {
  const portable = ['nullValues', 'dateFormat', 'excelDates', 'types', 'escapeFormulas'];
  return Object.fromEntries(Object.entries(options).filter(([name]) => portable.includes(name)));
}
