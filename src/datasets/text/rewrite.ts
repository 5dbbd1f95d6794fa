import { FILE_LIMITS } from '../../frame/files.js';
import { chunksOf } from '../file-bytes.js';
import { placeholderName, repeatsHeader } from './header.js';
import { recordTooLong, rowOf, wrongWidth, type Layout } from './layout.js';
import { csvCell, isBlank, RecordParser, type TextRecord } from './records.js';

/** Shorter rows are not worth measuring in bytes. */
const LONG_ROW = 64 * 1024;

/** What only a pass over the whole file shows. */
export interface Findings {
  /** In bytes. Rows of ordinary length are not measured. */
  longestRow: number;
  hasMultilineCells: boolean;
  repeatedHeaders: number;
}

/** A row, and then what is wrong with its width, if anything. Cells past the last column stay in that one. */
function rowWithWidth(record: TextRecord, layout: Layout): readonly string[] {
  const { cells, quoteError, line } = record;
  const problem = quoteError ? undefined : wrongWidth(cells, layout);
  if (!problem) return [...rowOf(record, layout), ''];
  const last = layout.names.length - 1;
  const first = layout.names.slice(1).map((_, index) => cells[index] ?? '');
  return [
    ...first,
    cells.slice(last).join(layout.dialect.delimiter),
    `Line ${line} of ${layout.file.shownAs} ${problem}.`,
  ];
}

/**
 * The table as regular comma-separated text, which any backend can scan. A row that does not fit is an error that names
 * its line, unless `notesWidth` adds a last column to say so.
 */
export async function* regularText(layout: Layout, findings: Findings, notesWidth = false): AsyncGenerator<string> {
  const parser = new RecordParser(layout.dialect, layout.skippedLines);
  const decoder = new TextDecoder();
  let header: readonly string[] | undefined;
  const rewrite = (piece: string, last: boolean): string => {
    let text = '';
    for (const record of parser.parse(piece, last)) {
      if (isBlank(record) && !record.quoteError) continue;
      if (layout.hasHeader && (!header || repeatsHeader(record.cells, header))) {
        if (header) findings.repeatedHeaders++;
        header = record.cells;
        continue;
      }
      const row = (notesWidth ? rowWithWidth : rowOf)(record, layout).map(csvCell).join(',');
      findings.hasMultilineCells ||= /[\r\n]/.test(row);
      if (row.length > LONG_ROW) {
        const bytes = Buffer.byteLength(row);
        if (bytes > FILE_LIMITS.recordBytes) throw tooLong(record.line);
        findings.longestRow = Math.max(findings.longestRow, bytes);
      }
      text += `${row}\n`;
    }
    if (parser.pending.length > FILE_LIMITS.recordBytes) throw tooLong(parser.pending.line);
    return text;
  };
  const tooLong = (line: number): Error => recordTooLong(`${layout.file.shownAs}, line ${line}`);

  const length = layout.names.length + Number(notesWidth);
  yield `${Array.from({ length }, (_, index) => placeholderName(index)).join(',')}\n`;
  for await (const chunk of chunksOf(layout.file)) yield rewrite(decoder.decode(chunk, { stream: true }), false);
  yield rewrite(decoder.decode(), true);
}
