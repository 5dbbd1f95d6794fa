import { includes, formatSet } from './char-sets.js';
import { holds, type JavaRegex, type RegexNode } from './parse.js';

/** RE2 refuses larger counts, also as the product of nested ones, and a program that outgrows its memory. */
const MAX_COPIES = 1000;
const MAX_RANGES = 20_000;

const LINE_BREAK = String.raw`[\n\r\x{85}\x{2028}\x{2029}]`;

/** Kinds of text on which RE2 may find other matches than Java. */
export type Exception = 'finalLineBreak' | 'finalCrLf' | 'notAscii';

export interface Re2Regex {
  readonly source: string;
  readonly exceptions: ReadonlySet<Exception>;
}

/** A pattern in the syntax of DuckDB's engine, if it has one. `onlyTests` means that where a match ends is of no account. */
export function toRe2({ root }: JavaRegex, onlyTests: boolean): Re2Regex | undefined {
  const exceptions = new Set<Exception>();
  let [isPossible, ranges] = [true, 0];
  const impossible = (): string => ((isPossible = false), '');

  // DuckDB turns a simple test into LIKE, and would move an anchor from the middle to the edge. A group stops that.
  const edge = (anchor: string, isAtEdge: boolean): string => (onlyTests && !isAtEdge ? `(${anchor})` : anchor);

  const lastLineEnd = (isLast: boolean): string => {
    if (!onlyTests || !isLast) return (exceptions.add('finalLineBreak'), edge('\\z', isLast));
    // Java's $ does not match between \r and \n.
    if (holds(root, (node) => node.kind === 'set' && includes(node.set, 13))) exceptions.add('finalCrLf');
    // No two choices begin alike, so that RE2 can still match in one pass.
    return String.raw`(?:\r\n?|[\n\x{85}\x{2028}\x{2029}])?\z`;
  };

  function write(node: RegexNode, isLast: boolean, copies: number): string {
    switch (node.kind) {
      case 'set':
        ranges += node.set.length * copies;
        return formatSet(node.set, 'x');
      case 'sequence':
        return node.items.map((item, index) => write(item, isLast && index === node.items.length - 1, copies)).join('');
      case 'choice':
        return `(?:${node.items.map((item) => write(item, isLast, copies)).join('|')})`;
      case 'group':
        return `(${write(node.body, isLast, copies)})`;
      case 'repeat': {
        const { body, min, max, lazy } = node;
        const total = copies * Math.max(1, max === Infinity ? min : max);
        if (total > MAX_COPIES) return impossible();
        const count = max !== Infinity ? `{${min},${max}}` : (['*', '+'][min] ?? `{${min},}`);
        return `(?:${write(body, isLast && max === 1, total)})${count === '{0,1}' ? '?' : count}${lazy ? '?' : ''}`;
      }
      case 'anchor':
        if (node.name === 'start') return edge('^', ranges === 0);
        if (node.name === 'end') return edge('\\z', isLast);
        if (node.name === 'lastLineEnd') return lastLineEnd(isLast);
        if (!/boundary/i.test(node.name)) return impossible();
        exceptions.add('notAscii');
        return node.name.startsWith('no') ? '\\B' : '\\b';
      default:
        return impossible();
    }
  }

  const source = write(root, true, 1);
  return isPossible && ranges <= MAX_RANGES ? { source, exceptions } : undefined;
}

/** SQL that finds each kind of text. */
export const EXCEPTION_TESTS: Readonly<Record<Exception, (value: string) => string>> = {
  finalLineBreak: (value) => `regexp_matches(${value}, '${LINE_BREAK}\\z')`,
  finalCrLf: (value) => `ends_with(${value}, chr(13) || chr(10))`,
  notAscii: (value) => `strlen(${value}) <> length(${value})`,
};
