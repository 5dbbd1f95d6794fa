import { quote } from '../core/wording.js';
import { requireText } from './arguments.js';
import { invalidExpression } from './typing.js';

/** A run of one pattern letter, such as `MM`, or literal text. */
export type TimeToken = { readonly letter: string; readonly width: number } | { readonly text: string };

/** The lengths that a run of each letter may have. */
// prettier-ignore
const PARSE_WIDTHS: Readonly<Record<string, string>> = {
  y: '1234', M: '1234', L: '1234', d: '12', D: '123', H: '12', h: '12', k: '12', K: '12', m: '12', s: '12',
  S: '123456789', a: '1', X: '12345', x: '12345', Z: '1235',
};
// prettier-ignore
const FORMAT_WIDTHS: Readonly<Record<string, string>> = {
  ...PARSE_WIDTHS, y: '123456', Z: '12345',
  G: '1234', Q: '1234', q: '1234', E: '1234', F: '1', w: '12', Y: '1234', V: '2', z: '1234', O: '14',
};
const SYNONYMS: Readonly<Record<string, string>> = { L: 'M', q: 'Q' };

/** Each optional section doubles the forms that are tried. */
const MAX_FORMS = 64;

export const MONTH_NAMES =
  'January February March April May June July August September October November December'.split(' ');
export const DAY_NAMES = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');

function invalidPattern(pattern: string, problem: string): Error {
  return invalidExpression(`The date pattern ${quote(pattern)} ${problem}.`);
}

type Piece = TimeToken | '[' | ']';

function piecesOf(pattern: string, use: 'parse' | 'format'): Piece[] {
  requireText(pattern, 'A date function', 'its pattern');
  const widths = use === 'format' ? FORMAT_WIDTHS : PARSE_WIDTHS;
  const refuse = (problem: string): never => {
    throw invalidPattern(pattern, problem);
  };
  let depth = 0;
  const runs = pattern.matchAll(/'((?:[^']|'')*)'|([a-zA-Z])\2*|%[a-zA-Z]|./gsu);
  const pieces = [...runs].map(([run, quoted, letter]): Piece => {
    if (quoted !== undefined) return { text: quoted.replaceAll("''", "'") || "'" };
    depth += Number(run === '[') - Number(run === ']');
    if (/^(?:'|%.)$/.test(run) || depth < 0)
      refuse(`has a stray ${run[0]}. Use Spark's letters, as in yyyy-MM-dd, and quote literal text`);
    if (run === '[' || run === ']') return run;
    if (!letter) return { text: run };
    if (run.length > 9 || !widths[letter]?.includes(String(run.length))) {
      refuse(`cannot ${use} ${run}. The letters are ${Object.keys(widths).join(' ')}, as in yyyy-MM-dd HH:mm:ss`);
    }
    return { letter: use === 'parse' && letter === 'x' ? 'X' : (SYNONYMS[letter] ?? letter), width: run.length };
  });
  return [...pieces, ...Array<Piece>(depth).fill(']')];
}

/** The forms that text may have: with and without each optional section, the fullest first. */
export function timeForms(pattern: string): TimeToken[][] {
  parseTimePattern(pattern, 'parse');
  const pieces = piecesOf(pattern, 'parse');
  const section = (): TimeToken[][] => {
    let forms: TimeToken[][] = [[]];
    for (let piece = pieces.shift(); piece && piece !== ']'; piece = pieces.shift()) {
      // Hour 24 is the start of the day, as if no hour were given.
      const isClockHour = piece !== '[' && 'letter' in piece && piece.letter === 'k';
      const endings = piece === '[' ? [...section(), []] : isClockHour ? [[piece], [{ text: '24' }]] : [[piece]];
      forms = forms.flatMap((form) => endings.map((ending) => [...form, ...ending]));
      if (forms.length > MAX_FORMS)
        throw invalidPattern(pattern, 'has too many optional sections. Use coalesce of a few patterns');
    }
    return forms;
  };
  return section();
}

/** Splits a pattern in Spark's letters, optional sections included, and refuses what it cannot honour. */
export function parseTimePattern(pattern: string, use: 'parse' | 'format'): TimeToken[] {
  const tokens = piecesOf(pattern, use).filter((piece) => typeof piece === 'object');
  const has = (letters: string): boolean => tokens.some((token) => 'letter' in token && letters.includes(token.letter));
  if (use === 'parse' && has('m') && has('d') && !has('MHhkK')) {
    throw invalidPattern(pattern, 'reads minutes (mm) but no month. Write MM for the month');
  }
  if (use === 'parse' && has('D') && has('M'))
    throw invalidPattern(pattern, 'reads the day of the year (D) beside a month. Write dd for the day');
  return tokens;
}

function tokenRegex(token: TimeToken): string {
  if ('text' in token) return token.text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const { letter, width } = token;
  const names = (all: string[]): string => `(${all.map((name) => (width === 4 ? name : name.slice(0, 3))).join('|')})`;
  if (letter === 'y') return width === 2 ? '(\\d{2})' : '(\\d{4})';
  if (letter === 'M' && width > 2) return names(MONTH_NAMES);
  if (letter === 'k') return '(1\\d|2[0-3]|0?[1-9])';
  if (letter === 'K') return '(1[01]|0?\\d)';
  if (letter === 'a') return '(AM|PM)';
  if (letter === 'X' || letter === 'Z') return '(Z|[+-]\\d{2}(?::?\\d{2})?)';
  return `(\\d{1,${letter === 'S' ? 9 : letter === 'D' ? 3 : 2}})`;
}

/** What text must look like to fit, with one group for each run of letters. Valid in Java and RE2 alike. */
export const timeRegex = (tokens: readonly TimeToken[]): string => `(?i)^\\s*${tokens.map(tokenRegex).join('')}\\s*$`;
