import type { TextRecord } from './records.js';

/** How R and database exports spell a missing value. They put the same letters in quotes when they mean text. */
export const BARE_NULLS = ['NA', 'NULL', '\\N'];

/** No writer quotes this, unless it quotes all text. */
const PLAIN_WORD = /^[\p{L}\p{N}_.-]+$/u;
/** Numbers, dates and booleans, which such a writer leaves bare. */
const NOT_TEXT = /^([+-]?[\d.,][\d.,:/ +TZeE-]*|true|false|nan|-?inf(inity)?)$/i;

/** The columns whose text is always in quotes, as far as the head shows. In them, a bare NA is a missing value. */
export function columnsOfQuotedText(
  header: TextRecord | undefined,
  rows: readonly TextRecord[],
  width: number,
): number[] {
  const [bareText, bareValues, quotedWords] = [new Set<number>(), new Set<number>(), new Set<number>()];
  if (!header?.quoted && !rows.some(({ quoted }) => quoted)) return [];
  for (const { cells, quoted } of rows) {
    const inQuotes = new Set(quoted);
    cells.forEach((cell, column) => {
      if (inQuotes.has(column)) {
        if (PLAIN_WORD.test(cell)) quotedWords.add(column);
      } else if (cell !== '' && !BARE_NULLS.includes(cell)) (NOT_TEXT.test(cell) ? bareValues : bareText).add(column);
    });
  }
  const quotesNames = header?.quoted?.some((column) => PLAIN_WORD.test(header.cells[column]!)) ?? false;
  const quotesAll = bareText.size === 0 && (quotesNames || quotedWords.size > 0);
  return Array.from({ length: width }, (_, column) => column).filter(
    (column) => !bareText.has(column) && !bareValues.has(column) && (quotesAll || quotedWords.has(column)),
  );
}

/** The record's cells, with those empty that are a bare NA in one of `columns`. */
export function withoutBareNulls({ cells, quoted }: TextRecord, columns: readonly number[]): readonly string[] {
  let result: string[] | undefined;
  for (const column of columns) {
    if (BARE_NULLS.includes(cells[column]!) && !quoted?.includes(column)) (result ??= [...cells])[column] = '';
  }
  return result ?? cells;
}
