import { eastAsianWidth } from 'get-east-asian-width';

/** JSON in which a bigint keeps all its digits, as text. */
export const toJson = (value: unknown, indent?: number): string =>
  JSON.stringify(value, (_, item: unknown) => (typeof item === 'bigint' ? String(item) : item), indent);

/** Users' text must not move the cursor or break the line. */
export const printable = (text: string): string =>
  text.replace(/\p{Cc}/gu, (control) =>
    JSON.stringify(control)
      .slice(1, -1)
      .replace(/\p{Cc}/u, '?'),
  );

const isObject = (value: unknown): boolean => typeof value === 'object';

const isAscii = (text: string): boolean => !/[^ -~]/.test(text);

/** Made on first use, since it takes some milliseconds. */
let segmenter: Intl.Segmenter | undefined;
const graphemes = (text: string): Intl.Segments => (segmenter ??= new Intl.Segmenter()).segment(text);

const EMOJI = /\p{Emoji_Presentation}|\p{Emoji}\uFE0F/u;
/** Accents, invisible characters, and the vowels and final consonants of decomposed Hangul. */
const ZERO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}\u1160-\u11FF]/gu;

const graphemeWidth = (grapheme: string): number =>
  EMOJI.test(grapheme)
    ? 2
    : [...grapheme.replace(ZERO_WIDTH, '')].reduce(
        (width, letter) => width + eastAsianWidth(letter.codePointAt(0)!),
        0,
      );

/** The columns that printable text takes in a terminal. */
function displayWidth(text: string): number {
  if (isAscii(text)) return text.length;
  let width = 0;
  for (const { segment } of graphemes(text)) width += graphemeWidth(segment);
  return width;
}

/** Cuts between whole characters, to `maxWidth` columns with the ellipsis. */
function truncate(text: string, maxWidth: number): string {
  if (2 * text.length <= maxWidth) return text;
  if (isAscii(text)) return text.length > maxWidth ? `${text.slice(0, maxWidth - 1)}…` : text;
  let [width, end] = [0, 0];
  for (const { segment, index } of graphemes(text)) {
    if (width < maxWidth) end = index;
    if ((width += graphemeWidth(segment)) > maxWidth) return `${text.slice(0, end)}…`;
  }
  return text;
}

export function cellText(value: unknown, maxWidth = Infinity): string {
  return truncate(printable(isObject(value) ? toJson(value) : String(value)), maxWidth);
}

function pad(text: string, width: number, alignRight: boolean): string {
  const spaces = ' '.repeat(width - displayWidth(text));
  return alignRight ? spaces + text : text + spaces;
}

/** Aligned columns under a header row. A column of numbers is aligned to the right. */
export function textTable(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const lines = [header, ...rows].map((row) => row.map(printable));
  const columns = header.map((_, index) => ({
    width: lines.reduce((width, row) => Math.max(width, displayWidth(row[index] ?? '')), 0),
    numeric:
      rows.some((row) => row[index]) &&
      rows.every((row) => /^([+-]?[\d,.]+(e[+-]?\d+)?%?|null|NaN|)$/.test(row[index] ?? '')),
  }));
  return lines
    .map((row) =>
      columns
        .map(({ width, numeric }, index) => pad(row[index] ?? '', width, numeric))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}
