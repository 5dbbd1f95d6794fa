import type { MlrunError } from '../../../core/errors.js';
import { quote } from '../../../core/wording.js';
import { invalidExpression } from '../../../frame/typing.js';
import { anyCase, charsOf, complement, intersection, propertySet, shorthandSet, union } from './char-sets.js';
import { LAST_CODE_POINT, type CharSet } from './char-sets.js';

export type Anchor =
  | 'start'
  | 'end'
  | `${'lastLineEnd' | 'lineStart' | 'lineEnd'}${'' | 'Unix'}`
  | `${'boundary' | 'noBoundary'}${'' | 'Unicode'}`;

/** Part of a pattern, with its flags already applied. */
export type RegexNode =
  | { kind: 'set'; set: CharSet }
  | { kind: 'anchor'; name: Anchor }
  | { kind: 'sequence' | 'choice'; items: readonly RegexNode[] }
  | { kind: 'group'; index: number; body: RegexNode }
  | { kind: 'look'; opener: string; body: RegexNode }
  | { kind: 'atomic'; body: RegexNode }
  | { kind: 'repeat'; min: number; max: number; lazy: boolean; body: RegexNode }
  | { kind: 'reference'; index: number };

export interface JavaRegex {
  readonly source: string;
  readonly root: RegexNode;
  readonly groups: number;
  readonly names: ReadonlyMap<string, number>;
}

export const unsupportedRegex = (source: string, what: string): MlrunError =>
  invalidExpression(
    `The regular expression ${quote(source)} has ${what}, which the embedded backend does not support. Write it another way, or run on Spark.`,
  );

const LINE_BREAKS = charsOf('\n\r\x85\u2028\u2029');
const CONTROLS: Readonly<Record<string, number>> = { t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 };

const single = (code: number): CharSet => [[code, code]];
const setOf = (set: CharSet): RegexNode => ({ kind: 'set', set });
const anchor = (name: Anchor): RegexNode => ({ kind: 'anchor', name });

const CR_LF: RegexNode = { kind: 'sequence', items: [setOf(single(13)), setOf(single(10))] };
const ANY_LINE_BREAK: RegexNode = { kind: 'choice', items: [CR_LF, setOf(shorthandSet('v', false))] };

/** Turns `\Q…\E` into escaped characters, as Java does before it parses. */
const unquoted = (source: string): string =>
  source.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (escape, text?: string) =>
    text === undefined ? escape : [...text].map((char) => `\\x{${char.codePointAt(0)!.toString(16)}}`).join(''),
  );

/** Reads the syntax of java.util.regex.Pattern. */
class Parser {
  #rest: string;
  #flags = new Set<string>();
  #groups = 0;
  readonly #names = new Map<string, number>();

  constructor(private readonly source: string) {
    this.#rest = unquoted(source);
  }

  parse(): JavaRegex {
    const root = this.#choice();
    if (this.#rest) this.#fail('a ) that closes nothing');
    return { source: this.source, root, groups: this.#groups, names: this.#names };
  }

  #fail(problem: string): never {
    throw invalidExpression(
      `The regular expression ${quote(this.source)} has ${problem}. Fix it, or put a backslash before a character that is meant literally.`,
    );
  }

  #take(token: RegExp): RegExpExecArray | null {
    const match = token.exec(this.#rest);
    if (match) this.#rest = this.#rest.slice(match[0].length);
    return match;
  }

  /** Like `take`, after the spaces and comments that (?x) allows. */
  #next(token: RegExp): RegExpExecArray | null {
    if (this.#flags.has('x')) this.#take(/^(?:[ \t-\r]|#.*)*/);
    return this.#take(token);
  }

  #choice(): RegexNode {
    const items = [this.#sequence()];
    while (this.#next(/^\|/)) items.push(this.#sequence());
    return items.length === 1 ? items[0]! : { kind: 'choice', items };
  }

  #sequence(): RegexNode {
    const items: RegexNode[] = [];
    while (!this.#next(/^(?=[|)]|$)/)) {
      const flags = this.#take(/^\(\?([idmsuxU]*)(?:-([idmsuxU]*))?\)/);
      if (flags) this.#setFlags(flags);
      else items.push(this.#repeated(this.#atom()));
    }
    return { kind: 'sequence', items };
  }

  #setFlags([, on = '', off = '']: RegExpExecArray): void {
    const [added, removed] = [on, off].map((letters) => letters.replace('U', 'Uu'));
    this.#flags = new Set([...this.#flags, ...added!].filter((flag) => !removed!.includes(flag)));
  }

  #repeated(body: RegexNode): RegexNode {
    const [, sign, least, comma, most] = this.#next(/^(?:([?*+])|\{(\d+)(,(\d+)?)?\})/) ?? [];
    if (!sign && !least) return body;
    const min = sign ? Number(sign === '+') : Number(least);
    const max = sign === '?' ? 1 : sign || (comma && !most) ? Infinity : Number(most ?? least);
    if (min > max) this.#fail(`the counts {${min},${max}} in the wrong order`);
    const manner = this.#next(/^[?+]/)?.[0];
    // Java does not part \r from \n to make up a count.
    if (body === ANY_LINE_BREAK) body = { kind: 'atomic', body };
    const repeat: RegexNode = { kind: 'repeat', min, max, lazy: manner === '?', body };
    return manner === '+' ? { kind: 'atomic', body: repeat } : repeat;
  }

  #atom(): RegexNode {
    const [char] = this.#take(/^./su)!;
    const unix = this.#flags.has('d') ? 'Unix' : '';
    const multiline = this.#flags.has('m');
    if (char === '(') return this.#group();
    if (char === '[') return setOf(this.#class());
    if (char === '.') return setOf(complement(this.#flags.has('s') ? [] : unix ? single(10) : LINE_BREAKS));
    if (char === '^') return anchor(multiline ? `lineStart${unix}` : 'start');
    if (char === '$') return anchor(multiline ? `lineEnd${unix}` : `lastLineEnd${unix}`);
    if (char === '\\') return this.#escapedNode(unix);
    if ('?*+{'.includes(char)) this.#fail(`a stray ${char}`);
    return setOf(this.#cased(single(char.codePointAt(0)!)));
  }

  #group(): RegexNode {
    const outerFlags = this.#flags;
    const flags = this.#take(/^\?([idmsuxU]*)(?:-([idmsuxU]*))?:/);
    if (flags) this.#setFlags(flags);
    const [, opener, name] = flags ? [] : (this.#take(/^(?:(\?(?:<?[=!]|>))|\?P?<([a-zA-Z]\w*)>)/) ?? []);
    const index = flags || opener ? 0 : ++this.#groups;
    if (index > 0 && !name && this.#rest.startsWith('?')) this.#fail(`the unknown group (${this.#rest.slice(0, 2)}`);
    if (name && this.#names.has(name)) this.#fail(`two groups named ${name}`);
    if (name) this.#names.set(name, index);
    const body = this.#choice();
    if (!this.#take(/^\)/)) this.#fail('a ( that is never closed');
    this.#flags = outerFlags;
    if (opener) return opener === '?>' ? { kind: 'atomic', body } : { kind: 'look', opener, body };
    return flags ? body : { kind: 'group', index, body };
  }

  #escapedNode(unix: '' | 'Unix'): RegexNode {
    const unsupported = this.#take(/^(?:[GX]|b\{g\})/);
    if (unsupported) throw unsupportedRegex(this.source, `\\${unsupported[0]}`);
    const unicode = this.#flags.has('U') ? 'Unicode' : '';
    const anchors: Record<string, Anchor> = {
      A: 'start',
      z: 'end',
      Z: `lastLineEnd${unix}`,
      b: `boundary${unicode}`,
      B: `noBoundary${unicode}`,
    };
    const letter = this.#take(/^[AzZbB]/)?.[0];
    if (letter) return anchor(anchors[letter]!);
    if (this.#take(/^R/)) return ANY_LINE_BREAK;
    const index = this.#referredGroup();
    if (index === undefined) return setOf(this.#escapedSet() ?? this.#cased(single(this.#escapedChar())));
    if (this.#flags.has('i')) throw unsupportedRegex(this.source, 'a back-reference under (?i)');
    return { kind: 'reference', index };
  }

  #referredGroup(): number | undefined {
    const [, digit, name] = this.#take(/^(?:([1-9])|k<(\w+)>)/) ?? [];
    if (name) return this.#names.get(name) ?? this.#fail(`no group named ${name}`);
    if (!digit) return undefined;
    let number = digit;
    while (/^\d/.test(this.#rest) && Number(number + this.#rest[0]) <= this.#groups) number += this.#take(/^\d/)![0];
    return Number(number);
  }

  #escapedSet(): CharSet | undefined {
    const unicode = this.#flags.has('U');
    const [, shorthand, p, braced, letter] = this.#take(/^(?:([dswhv])|(p)(?:\{([^}]*)\}|(\w)))/i) ?? [];
    if (shorthand) return shorthandSet(shorthand, unicode);
    if (!p) return undefined;
    const set = propertySet(braced ?? letter!, { unicode, ignoresCase: this.#flags.has('i') });
    if (set) return p === 'P' ? complement(set) : set;
    throw invalidExpression(
      `The regular expression ${quote(this.source)} has \\${p}{${braced ?? letter}}, a class that the embedded backend does not know. Use a category (\\p{Lu}), a script (\\p{IsGreek}), a POSIX class (\\p{Punct}) or a range.`,
    );
  }

  #escapedChar(): number {
    const pair = this.#take(/^u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})/);
    if (pair) return String.fromCharCode(parseInt(pair[1]!, 16), parseInt(pair[2]!, 16)).codePointAt(0)!;
    const hex = this.#take(/^(?:x[\da-fA-F]{2}|x\{[\da-fA-F]+\}|u[\da-fA-F]{4})/)?.[0];
    if (hex) {
      const code = parseInt(hex.replace(/^.\{?/, ''), 16);
      return code <= LAST_CODE_POINT ? code : this.#fail(`\\${hex}, which is no character`);
    }
    const [, octal, control] = this.#take(/^(?:0([0-3][0-7]{2}|[0-7]{1,2})|c(.))/s) ?? [];
    if (octal) return parseInt(octal, 8);
    if (control) return control.charCodeAt(0) ^ 64;
    const [char] = this.#take(/^./su) ?? this.#fail('a backslash at its end');
    if (char === 'N') throw unsupportedRegex(this.source, '\\N');
    return (
      CONTROLS[char] ?? (/[a-zA-Z\d]/.test(char) ? this.#fail(`the unknown escape \\${char}`) : char.codePointAt(0)!)
    );
  }

  /** From after the opening bracket. A ] that comes first is a member. */
  #class(): CharSet {
    const negated = this.#take(/^\^/);
    const operands: CharSet[][] = [[]];
    do {
      if (this.#next(/^&&/)) operands.push([]);
      else operands.at(-1)!.push(this.#take(/^\[/) ? this.#class() : this.#member());
    } while (!this.#next(/^\]/));
    const sets = operands.filter((members) => members.length > 0).map((members) => union(...members));
    const set = sets.reduce(intersection, complement([]));
    return negated ? complement(set) : set;
  }

  #member(): CharSet {
    const escaped = this.#take(/^\\/);
    const set = escaped && this.#escapedSet();
    if (set) return set;
    const plain = (): number => (this.#next(/^./su) ?? this.#fail('a [ that is never closed'))[0].codePointAt(0)!;
    const first = escaped ? this.#escapedChar() : plain();
    const last = !this.#next(/^-(?![[\]])/) ? first : this.#take(/^\\/) ? this.#escapedChar() : plain();
    if (last < first) this.#fail(`the range ${String.fromCodePoint(first, 45, last)} in the wrong order`);
    return this.#cased([[first, last]]);
  }

  #cased(set: CharSet): CharSet {
    return this.#flags.has('i') ? anyCase(set, this.#flags.has('u')) : set;
  }
}

const MAX_CACHED = 500;
const cache = new Map<string, JavaRegex>();

/** A wide table has the same few patterns for each of its columns. */
export function parseRegex(source: string): JavaRegex {
  if (cache.size > MAX_CACHED) cache.clear();
  if (!cache.has(source)) cache.set(source, new Parser(source).parse());
  return cache.get(source)!;
}

const childrenOf = (node: RegexNode): readonly RegexNode[] =>
  'items' in node ? node.items : 'body' in node ? [node.body] : [];

export const holds = (node: RegexNode, test: (node: RegexNode) => boolean): boolean =>
  test(node) || childrenOf(node).some((child) => holds(child, test));

export function canBeEmpty(node: RegexNode): boolean {
  if (node.kind === 'set') return false;
  if (node.kind === 'choice') return node.items.some(canBeEmpty);
  return node.kind === 'look' || (node.kind === 'repeat' && node.min === 0) || childrenOf(node).every(canBeEmpty);
}

/** Whether every match of `node` gives the group a value. */
export function alwaysSets(node: RegexNode, group: number): boolean {
  if (node.kind === 'group' && node.index === group) return true;
  const mayBeSkipped =
    node.kind === 'choice' ||
    (node.kind === 'repeat' && node.min === 0) ||
    (node.kind === 'look' && node.opener.endsWith('!'));
  return !mayBeSkipped && childrenOf(node).some((child) => alwaysSets(child, group));
}

/** Text, or the number of a group. */
export type Replacement = readonly (string | number)[];

export function parseReplacement(replacement: string, { source, groups, names }: JavaRegex): Replacement {
  return [...replacement.matchAll(/\\(.)|\$(\d+)|\$\{(\w+)\}|[^\\$]+|(.)/gs)].flatMap(
    ([text, escaped, digits, name, stray]): Replacement => {
      if (!digits && !name && !stray) return [escaped ?? text];
      // Digits belong to the number for as long as there is such a group.
      let length = 1;
      while (digits && length < digits.length && Number(digits.slice(0, length + 1)) <= groups) length++;
      const group = digits ? Number(digits.slice(0, length)) : names.get(name!);
      if (group !== undefined && group <= groups) return [group, digits?.slice(length) ?? ''];
      throw invalidExpression(
        `The replacement ${quote(replacement)} has ${text}, which is no group of ${quote(source)}. Put a backslash before a $ or a backslash that is meant literally.`,
      );
    },
  );
}
