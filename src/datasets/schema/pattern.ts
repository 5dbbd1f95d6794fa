const LAST_CODE_POINT = 0x10ffff;
const ANYTHING = '\\x{0}-\\x{10ffff}';
const CONTROLS: Readonly<Record<string, number>> = { t: 9, n: 10, v: 11, f: 12, r: 13, b: 8, 0: 0 };

const ESCAPE = String.raw`\\(?:[pP]\{[^}]*\}|u[dD][89abAB][\da-fA-F]{2}\\u[dD][c-fC-F][\da-fA-F]{2}|u\{[\da-fA-F]+\}|u[\da-fA-F]{4}|x[\da-fA-F]{2}|c[a-zA-Z]|0\d|.)`;
const TOKEN = new RegExp(String.raw`${ESCAPE}|\[(?:\\.|[^\]\\])*\]|\(\?(?:<?[=!]|<[^>]*>|.)|\{\d+(?:,\d*)?\}|.`, 'gsu');
const CLASS_ITEM = new RegExp(`(${ESCAPE}|.)(?:-(${ESCAPE}|.))?`, 'gsu');

const isSet = (atom: string): boolean => /^\\([dDwWsS]|[pP]\{.*)$/s.test(atom);

const spelt = (code: number): string =>
  /\w/.test(String.fromCodePoint(code)) ? String.fromCodePoint(code) : `\\x{${code.toString(16)}}`;

const knownSets = new Map([
  ['\\d', '0-9'],
  ['\\w', '0-9A-Z_a-z'],
]);

/** A set such as \s or \p{Letter} as ranges, since each backend has other members and other names for it. */
function rangesOf(set: string): string {
  let ranges = knownSets.get(set);
  if (ranges !== undefined) return ranges;
  const regex = new RegExp(set, 'u');
  let start = -1;
  ranges = '';
  for (let code = 0; code <= LAST_CODE_POINT + 1; code++) {
    const isSurrogate = code >= 0xd800 && code <= 0xdfff;
    const isIn = code <= LAST_CODE_POINT && !isSurrogate && regex.test(String.fromCodePoint(code));
    if (isIn && start < 0) start = code;
    if (isIn || start < 0) continue;
    ranges += start === code - 1 ? spelt(start) : `${spelt(start)}-${spelt(code - 1)}`;
    start = -1;
  }
  knownSets.set(set, ranges);
  return ranges;
}

class Unsupported extends Error {}

function characterOf(atom: string): string {
  if (!atom.startsWith('\\')) return spelt(atom.codePointAt(0)!);
  const body = atom.slice(1);
  if (/^[ux]./.test(body)) {
    const codes = body.match(/[\da-f]+/gi)!.map((digits) => parseInt(digits, 16));
    const code = String.fromCodePoint(...codes).codePointAt(0)!;
    if (code >= 0xd800 && code <= 0xdfff) throw new Unsupported();
    return spelt(code);
  }
  if (/^c./.test(body)) return spelt(body.charCodeAt(1) % 32);
  if (Object.hasOwn(CONTROLS, body)) return spelt(CONTROLS[body]!);
  // A back-reference, or an escape from another dialect, such as \Z.
  if (/^[a-z\d]/i.test(body)) throw new Unsupported();
  return spelt(body.codePointAt(0)!);
}

function classOf(token: string): string {
  const isNegated = token.startsWith('[^');
  const items = [...token.slice(isNegated ? 2 : 1, -1).matchAll(CLASS_ITEM)].map(([, from, to]) => {
    const ends = to === undefined ? [from!] : [from!, to];
    // Beside a set, as in [\w-.], a hyphen is itself.
    return ends.map((end) => (isSet(end) ? rangesOf(end) : characterOf(end))).join(ends.some(isSet) ? '\\-' : '-');
  });
  const members = items.join('');
  return members === '' ? `[${isNegated ? '' : '^'}${ANYTHING}]` : `[${isNegated ? '^' : ''}${members}]`;
}

function translated(token: string): string {
  if (token === '$') return '\\z';
  if (token === '.') return '[^\\n\\r\\x{2028}\\x{2029}]';
  if (/^(\\[bBdDwW]|[()|^*+?]|\(\?:|\{.+)$/.test(token)) return token;
  if (/^\(\?<.*>$/s.test(token)) return '(';
  if (token.startsWith('(?')) throw new Unsupported();
  if (token.startsWith('[')) return classOf(token);
  return isSet(token) ? classOf(`[${token}]`) : characterOf(token);
}

/**
 * A JSON Schema's pattern, which is JavaScript's with Unicode, in the syntax of `rlike`. Nothing for one with
 * look-around or back-references. Throws a SyntaxError for text that is no pattern.
 */
export function backendPattern(pattern: string): string | undefined {
  try {
    new RegExp(pattern, 'u');
  } catch {
    // Many schemas have needless escapes such as \-, which only the older syntax allows.
    new RegExp(pattern);
  }
  // As a set of characters, [[:alpha:]] is valid JavaScript, but surely not what was meant.
  if (/\[:[a-z]+:\]/.test(pattern)) return undefined;
  try {
    return pattern.replace(TOKEN, translated);
  } catch (error) {
    if (error instanceof Unsupported) return undefined;
    throw error;
  }
}
