import type { DatasetOptions } from '../dataset.js';
import { findHeader, isYear } from '../text/header.js';
import { isBlankCell, type TextRecord } from '../text/records.js';
import { spelling, type Cell, type Range, type Row, type Sheet } from './sheet.js';
import { WorkbookError } from './xml.js';

const JUDGED_ROWS = 100;
const MAX_HEADER_ROWS = 5;

/** A merged range with the value of its first cell, cut to the part of the sheet that has data. */
interface Merge extends Range {
  readonly value: Cell;
}

export interface SheetTable {
  /** The first row of data. */
  readonly start: number;
  readonly names: readonly string[];
  /** Rows of data that are a single merged cell, as a heading or a footnote is. */
  readonly banners: readonly number[];
}

const span = (first: number, last: number): number[] =>
  Array.from({ length: Math.max(0, last - first + 1) }, (_, index) => first + index);

const valueCount = (row: Row | undefined): number => row?.filter((cell) => cell !== undefined).length ?? 0;

const isWide = ({ left, right }: Range): boolean => right > left;

function mergesOf({ rows, merges }: Sheet, width: number): Merge[] {
  const found = merges.flatMap(({ top, left, bottom, right }) => {
    const value = rows[top]?.[left];
    if (value === undefined) return [];
    return [{ top, left, bottom: Math.min(bottom, rows.length - 1), right: Math.min(right, width - 1), value }];
  });
  const area = found.reduce((sum, { top, left, bottom, right }) => sum + (bottom - top + 1) * (right - left + 1), 0);
  if (area > rows.length * width) throw new WorkbookError('its merged cells overlap');
  return found;
}

/** A row as it looks: with the values of merged cells above it and, if `across`, of those beside. */
function shown(rows: Sheet['rows'], index: number, merges: readonly Merge[], width: number, across: boolean): string[] {
  const cells = span(0, width - 1).map((column) => spelling(rows[index]?.[column]).trim());
  for (const { top, left, bottom, right, value } of merges) {
    if (top <= index && index <= bottom) cells.fill(spelling(value).trim(), left, (across ? right : left) + 1);
  }
  return cells;
}

/** A row of the header, as the text reader would find it. */
function headerRow(rows: Sheet['rows'], used: readonly number[], merges: readonly Merge[], width: number): number {
  const find = (across: boolean): number =>
    findHeader(
      used.map((index): TextRecord => {
        const cells = shown(rows, index, merges, width, across && valueCount(rows[index]) > 1);
        return { cells, line: index + 1, trimmed: false };
      }),
    ).index;
  return used[find(false) || (merges.length > 0 ? find(true) : 0)]!;
}

/** Whether the row below `index` names the columns under each of its merged cells, rather than holding data. */
function hasSubheadings(rows: Sheet['rows'], index: number, merges: readonly Merge[]): boolean {
  const groups = merges.filter((merge) => merge.bottom === index && isWide(merge));
  const below = rows[index + 1];
  if (!below || groups.length === 0) return false;
  const grouped = new Set(groups.flatMap(({ left, right }) => span(left, right)));
  const isParted = ({ left, right }: Range): boolean =>
    new Set(below.slice(left, right + 1).filter((cell) => cell !== undefined)).size > 1;
  if (!groups.every(isParted)) return false;
  const others = span(0, Math.max(below.length, rows[index]?.length ?? 0) - 1).filter((column) => !grouped.has(column));
  const named = others.filter((column) => rows[index]?.[column] !== undefined);
  const isName = (cell: Cell | undefined): boolean => typeof cell === 'string' || isYear(spelling(cell));
  if (!below.every(isName)) return false;
  if (others.length > 0 && named.every((column) => below[column] === undefined)) return true;
  const data = rows.slice(index + 2, index + 2 + JUDGED_ROWS);
  const holdsNoText = (column: number): boolean =>
    data.some((row) => row?.[column] !== undefined) && data.every((row) => typeof row?.[column] !== 'string');
  return [...grouped].some((column) => typeof below[column] === 'string' && holdsNoText(column));
}

/** The first and last row of the header that takes in `row`. */
function headerRows(rows: Sheet['rows'], row: number, merges: readonly Merge[], width: number): [number, number] {
  let [first, last] = [row, row];
  const short = merges.filter(({ top, bottom }) => bottom - top < MAX_HEADER_ROWS);
  const goesOn = (index: number): boolean => short.some(({ top, bottom }) => top <= index && index < bottom);
  const hasGroups = (index: number): boolean =>
    short.some((merge) => merge.bottom === index && isWide(merge) && merge.right - merge.left + 1 < width);
  while (last - first + 1 < MAX_HEADER_ROWS && (goesOn(last) || hasSubheadings(rows, last, short))) last++;
  while (last - first + 1 < MAX_HEADER_ROWS && (goesOn(first - 1) || hasGroups(first - 1))) first--;
  return [first, last];
}

/** Each column's lowest heading. Where those repeat, the headings above them go in front, as in "2024 Q1". */
function namesOf(levels: readonly (readonly string[])[], isEmpty: (column: number) => boolean): string[] {
  const paths = levels[0]!.map((_, column) =>
    levels.map((cells) => cells[column]!).filter((name, i, all) => !isBlankCell(name) && name !== all[i - 1]),
  );
  // A heading that is merged over two columns for its looks names only the first.
  const same = (column: number): boolean => paths[column]!.join('\0') === paths[column - 1]?.join('\0');
  const own = paths.map((path, column) => (same(column) || (isEmpty(column) && !levels.at(-1)![column]) ? [] : path));
  const counts = new Map<string | undefined, number>();
  const keyOf = (path: readonly string[]): string | undefined => path.at(-1)?.toLowerCase();
  for (const path of own) counts.set(keyOf(path), (counts.get(keyOf(path)) ?? 0) + 1);
  const unclear = new Set(own.filter((path) => counts.get(keyOf(path))! > 1).map((path) => path[0]));
  return own.map((path) => (unclear.has(path[0]) ? path.join(' ') : (path.at(-1) ?? '')));
}

/** Gives a merged cell's value to each row and named column that it covers. Gives back the banners. */
function fill(rows: Sheet['rows'], merges: readonly Merge[], start: number, names: readonly string[]): number[] {
  const inBody = merges.filter(({ top }) => top >= start);
  const banners = inBody.filter((merge) => isWide(merge) && names.length > 2 && valueCount(rows[merge.top]) === 1);
  const holdsText = new Map<number, boolean>();
  const takesText = (column: number): boolean => {
    if (!holdsText.has(column)) {
      const cells = rows.slice(start).flatMap((row) => row?.[column] ?? []);
      holdsText.set(column, cells.length === 0 || cells.some((cell) => typeof cell === 'string'));
    }
    return holdsText.get(column)!;
  };
  const skipped = new Set(banners);
  for (const { top, left, bottom, right, value } of inBody.filter((merge) => !skipped.has(merge))) {
    // A remark across columns of numbers is no value of theirs.
    const columns = span(left, right).filter(
      (column) => column === left || (names[column] && (typeof value !== 'string' || takesText(column))),
    );
    // A row with no value of its own is only the lower half of a tall one.
    for (const row of rows.slice(top, bottom + 1)) if (row) for (const column of columns) row[column] = value;
  }
  return banners.map(({ top }) => top).sort((a, b) => a - b);
}

/** Changes `sheet` so that its header is one row, and every cell under a merged one has its value. */
export function unmerge(sheet: Sheet, width: number, { skipRows, header, columns }: DatasetOptions): SheetTable {
  const { rows } = sheet;
  const merges = mergesOf(sheet, width);
  const used: number[] = [];
  for (let index = skipRows ?? 0; index < rows.length && used.length < JUDGED_ROWS; index++)
    if (rows[index]?.some((cell) => !isBlankCell(spelling(cell)))) used.push(index);
  if (header === false || used.length === 0) {
    const [start, names] = [skipRows ?? 0, columns ?? span(0, width - 1).map((column) => `_c${column}`)];
    return { start, names, banners: fill(rows, merges, start, names) };
  }

  const near = merges.filter(({ top }) => top <= used.at(-1)!);
  const row = skipRows === undefined ? headerRow(rows, used, near, width) : used[0]!;
  const [first, last] = headerRows(rows, row, near, width);
  let names = shown(rows, row, [], width, false);
  if (last > first) {
    const levels = span(first, last).map((index) => shown(rows, index, near, width, true));
    names = namesOf(levels, (column) => used.every((index) => index <= last || rows[index]![column] === undefined));
    rows.fill(undefined, first, last);
    rows[last] = names.map((name) => name || undefined);
    // Below a header of several rows, pandas gives the name of the index a row of its own.
    const next = rows[last + 1];
    if (next?.every((cell, column) => typeof cell === 'string' && !names[column])) {
      next.forEach((cell, column) => (rows[last]![column] = names[column] = spelling(cell)));
      rows[last + 1] = undefined;
    }
  }
  return { start: last + 1, names: columns ?? names, banners: fill(rows, merges, last + 1, columns ?? names) };
}
