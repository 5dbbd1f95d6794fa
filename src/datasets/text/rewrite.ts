import { FILE_LIMITS } from '../../frame/files.js';
import { chunksOf } from '../file-bytes.js';
import { placeholderName, repeatsHeader } from './header.js';
import { recordTooLong, rowOf, type Layout } from './layout.js';
import { csvCell, isBlank, RecordParser } from './records.js';

/** Shorter rows are not worth measuring in bytes. */
const LONG_ROW = 64 * 1024;

/** What only a pass over the whole file shows. */
export interface Findings {
  /** In bytes. Rows of ordinary length are not measured. */
  longestRow: number;
  hasMultilineCells: boolean;
  repeatedHeaders: number;
}

/** The table as regular comma-separated text, which any backend can scan. A row that does not fit is named by its line. */
export async function* regularText(layout: Layout, findings: Findings): AsyncGenerator<string> {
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
      const row = rowOf(record, layout).map(csvCell).join(',');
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

  yield `${layout.names.map((_, index) => placeholderName(index)).join(',')}\n`;
  for await (const chunk of chunksOf(layout.file)) yield rewrite(decoder.decode(chunk, { stream: true }), false);
  yield rewrite(decoder.decode(), true);
}
