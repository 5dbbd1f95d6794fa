/** Code points, as sorted ranges that neither touch nor overlap. Both ends are included. */
export type CharSet = readonly (readonly [first: number, last: number])[];

export const LAST_CODE_POINT = 0x10ffff;

export function union(...sets: CharSet[]): CharSet {
  const merged: [number, number][] = [];
  for (const [first, last] of sets.flat().sort(([a], [b]) => a - b)) {
    const previous = merged.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else merged.push([first, last]);
  }
  return merged;
}

export function complement(set: CharSet): CharSet {
  const starts = [0, ...set.map(([, last]) => last + 1)];
  return starts
    .map((first, index) => [first, (set[index]?.[0] ?? LAST_CODE_POINT + 1) - 1] as const)
    .filter(([first, last]) => first <= last);
}

export const intersection = (a: CharSet, b: CharSet): CharSet => complement(union(complement(a), complement(b)));

export const includes = (set: CharSet, code: number): boolean =>
  set.some(([first, last]) => first <= code && code <= last);

/** The set that `a-z0_` spells. */
export const charsOf = (spelling: string): CharSet =>
  union(
    [...spelling.matchAll(/(.)(?:-(.))?/gsu)].map(([, first, last = first]) => [
      first!.codePointAt(0)!,
      last!.codePointAt(0)!,
    ]),
  );

/** A class in brackets. RE2 escapes a code point as \x{…}, and JavaScript as \u{…}. */
export function formatSet(set: CharSet, escape: 'x' | 'u'): string {
  const char = (code: number): string =>
    /^[a-z\d]$/i.test(String.fromCodePoint(code)) ? String.fromCodePoint(code) : `\\${escape}{${code.toString(16)}}`;
  if (set.length === 0) return `[^${char(0)}-${char(LAST_CODE_POINT)}]`;
  const ranges = set.map(([first, last]) => (first === last ? char(first) : `${char(first)}-${char(last)}`));
  return set.length === 1 && set[0]![0] === set[0]![1] ? ranges[0]! : `[${ranges.join('')}]`;
}

const PLANE = 0x10000;
const SURROGATES = { first: 0xd800, count: 0x800 };

/** Every character in order, as two texts: before the surrogates, and after them. */
function listCharacters(): string[] {
  const units = new Uint16Array(2 * LAST_CODE_POINT);
  let length = 0;
  for (let code = 0; code < PLANE; code++) units[length++] = code;
  for (let offset = 0; offset <= LAST_CODE_POINT - PLANE; offset++) {
    units[length++] = 0xd800 + (offset >> 10);
    units[length++] = 0xdc00 + (offset & 0x3ff);
  }
  const all = Buffer.from(units.buffer, 0, 2 * length).toString('utf16le');
  return [all.slice(0, SURROGATES.first), all.slice(SURROGATES.first + SURROGATES.count)];
}

let characters: string[] | undefined;
const scanned = new Map<string, CharSet>();

/** The code points that a JavaScript class matches. */
function scan(source: string): CharSet {
  if (!scanned.has(source)) {
    const regex = new RegExp(`(?:${source}){1,1024}`, 'gu');
    const runs = (characters ??= listCharacters()).flatMap((text) => text.match(regex) ?? []);
    const ends = (run: string) => [run.codePointAt(0)!, [...run.slice(-2)].at(-1)!.codePointAt(0)!] as const;
    scanned.set(source, union(runs.map(ends)));
  }
  return scanned.get(source)!;
}

const ASCII_LETTERS = charsOf('A-Za-z');
let caseGroups: number[][] | undefined;

/** Letters that Java's (?iu) takes for the same: those with one lower case of their upper case. */
function groupByCase(): number[][] {
  const groups = new Map<string, number[]>();
  const simple = (from: string, to: string): string => ([...to].length === 1 ? to : from);
  for (const [first, last] of scan('\\p{Changes_When_Casemapped}')) {
    for (let code = first; code <= last; code++) {
      const upper = simple(String.fromCodePoint(code), String.fromCodePoint(code).toUpperCase());
      const [key = ''] = upper.toLowerCase();
      groups.set(key, [...(groups.get(key) ?? []), code]);
    }
  }
  return [...groups.values()];
}

/** `set` with the other cases of its letters. */
export function anyCase(set: CharSet, unicode: boolean): CharSet {
  const others: CharSet = unicode
    ? (caseGroups ??= groupByCase())
        .filter((group) => group.some((code) => includes(set, code)))
        .flatMap((group) => group.map((code) => [code, code] as const))
    : intersection(set, ASCII_LETTERS).map(([first, last]) => [first ^ 32, last ^ 32]);
  return union(set, others);
}

/** Each POSIX class in ASCII, and as (?U) widens it. */
const POSIX = new Map<string, readonly [ascii: string, unicode: string]>(
  Object.entries({
    Lower: ['a-z', '\\p{Lowercase}'],
    Upper: ['A-Z', '\\p{Uppercase}'],
    ASCII: ['\0-\x7f', '\\p{ASCII}'],
    Alpha: ['A-Za-z', '\\p{Alphabetic}'],
    Digit: ['0-9', '\\p{Nd}'],
    Alnum: ['0-9A-Za-z', '[\\p{Alphabetic}\\p{Nd}]'],
    Punct: ['!-/:-@[-`{-~', '\\p{P}'],
    Graph: ['!-~', '[^\\p{White_Space}\\p{Cc}\\p{Cs}\\p{Cn}]'],
    Print: [' -~', '[^\\p{Zl}\\p{Zp}\\p{Cc}\\p{Cs}\\p{Cn}]'],
    Blank: [' \t', '[\\t\\p{Zs}]'],
    Cntrl: ['\0-\x1f\x7f', '\\p{Cc}'],
    XDigit: ['0-9A-Fa-f', '[\\p{Nd}\\p{Hex_Digit}]'],
    Space: [' \t-\r', '\\p{White_Space}'],
  } as const),
);

export const UNICODE_WORD = '[\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}\\p{Join_Control}]';

/** What may follow `Is`, in lower case and without underscores. */
const PROPERTIES = new Map([
  ...[...POSIX].map(([name, [, unicode]]) => [name.toLowerCase(), unicode] as const),
  ...'Alphabetic Assigned Ideographic Join_Control Letter Lowercase Uppercase Punctuation Control White_Space'
    .split(' ')
    .map((name) => [name.replace('_', '').toLowerCase(), `\\p{${name}}`] as const),
  ['titlecase', '\\p{Lt}'],
  ['hexdigit', POSIX.get('XDigit')![1]],
  ['word', UNICODE_WORD],
]);

const JAVA_CLASSES = new Map(
  Object.entries({
    javaLowerCase: '\\p{Lowercase}',
    javaUpperCase: '\\p{Uppercase}',
    javaTitleCase: '\\p{Lt}',
    javaAlphabetic: '\\p{Alphabetic}',
    javaIdeographic: '\\p{Ideographic}',
    javaDigit: '\\p{Nd}',
    javaLetter: '\\p{L}',
    javaLetterOrDigit: '[\\p{L}\\p{Nd}]',
    javaSpaceChar: '\\p{Z}',
    javaWhitespace: '(?![\\xa0\\u2007\\u202f])[\\t-\\r\\x1c-\\x1f\\p{Z}]',
    javaISOControl: '\\p{Cc}',
    LD: '[\\p{L}\\p{Nd}]',
    L1: '[\\0-\\xff]',
    InBasicLatin: '\\p{ASCII}',
  }),
);

function propertySource(name: string): string | undefined {
  const [, prefix = '', rest = ''] = /^(Is|(?:sc|script|gc|general_category)=|)(\w+)$/.exec(name) ?? [];
  const isScript = prefix.startsWith('s');
  if (!isScript && /^(?:[CLMNPSZ][a-z]?|LC)$/.test(rest)) return `\\p{${rest}}`;
  if (!isScript && JAVA_CLASSES.has(rest)) return JAVA_CLASSES.get(rest);
  const script = rest.toLowerCase().replace(/(?<=^|_)./g, (letter) => letter.toUpperCase());
  return (prefix === 'Is' && PROPERTIES.get(rest.replaceAll('_', '').toLowerCase())) || `\\p{Script=${script}}`;
}

export interface ClassFlags {
  readonly ignoresCase: boolean;
  readonly unicode: boolean;
}

/** Java's `\p{name}`, or undefined for a name that is not known here. */
export function propertySet(name: string, { ignoresCase, unicode }: ClassFlags): CharSet | undefined {
  const posix = POSIX.get(name);
  if (posix && !unicode) return ignoresCase ? anyCase(charsOf(posix[0]), false) : charsOf(posix[0]);
  let source = posix?.[1] ?? propertySource(name);
  if (ignoresCase) source = source?.replace(/^\\p\{L[ult]\}/, '\\p{LC}').replace(/^\\p\{\w+case\}/, '\\p{Cased}');
  try {
    return source === undefined ? undefined : scan(source);
  } catch {
    return undefined;
  }
}

/** Java's `\d`, `\s`, `\w`, `\h` or `\v`. A capital gives the opposite. */
export function shorthandSet(letter: string, unicode: boolean): CharSet {
  const flags = { ignoresCase: false, unicode };
  const set = {
    d: () => propertySet('Digit', flags)!,
    s: () => propertySet('Space', flags)!,
    w: () => (unicode ? scan(UNICODE_WORD) : charsOf('0-9A-Z_a-z')),
    h: () => charsOf(' \t\xa0\u1680\u180e\u2000-\u200a\u202f\u205f\u3000'),
    v: () => charsOf('\n-\r\x85\u2028\u2029'),
  }[letter.toLowerCase()]!();
  return letter === letter.toLowerCase() ? set : complement(set);
}
