// What the filled cells of a text column look like: words, or numbers among other marks.
import type { DecimalMark } from '../../datasets/dataset.js';
import {
  HYPHEN,
  INTERVAL,
  INTERVAL_AS_RANGE,
  MAX_EXTRACTED,
  rangePattern,
} from '../../ml/features/number-extractor.js';
import { rowsByKey } from './sample.js';

/** Scripts that put no space between words. */
const UNSPACED =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}\p{sc=Tibetan}]/gu;

/** The words of a text, in lower case. In a script without spaces, each pair of characters stands for one. */
export function wordsIn(text: string): string[] {
  const characters = text.match(UNSPACED) ?? [];
  const pairs = characters.flatMap((character, at) => (at % 2 ? [] : character + (characters[at + 1] ?? '')));
  const rest = text.replace(UNSPACED, ' ').toLowerCase();
  const spaced = rest.split(/\s+/).filter((word) => /[\p{L}\p{N}]/u.test(word));
  // Tags such as "wifi,pool", but not the parts of a code such as "a3-f9".
  const parted = rest.split(/[^\p{L}\p{M}\p{N}-]+/u).filter((word) => /^[\p{L}\p{M}-]{2,}$/u.test(word));
  const lettered = spaced.length > 2 ? spaced : spaced.filter((word) => /\p{L}/u.test(word));
  return [...pairs, ...(parted.length > lettered.length ? parted : lettered)];
}

export const meanWords = (texts: readonly string[]): number =>
  texts.reduce((sum, text) => sum + wordsIn(text).length, 0) / (texts.length || 1);

/** What NumberExtractor should take from a column. */
export interface Extraction {
  /** How many numbers. */
  readonly count: number;
  /** Whether the text around them varies, as units and signs such as "<" do. */
  readonly hasUnit: boolean;
}

/** The commonest few forms must cover this share. Addresses and titles have numbers too, but many forms. */
const MAX_FORMS = 8;
const SHARE = 0.9;
const MAX_FORM_LENGTH = 24;
/** Dates, phone numbers and versions, and numbers with a leading zero. */
const CODE = /\d[-/.]\d+[-/.]\d+(?![\d.]*[-–])|(?<![\d.,' ])0\d|\d{10}/;
const DECIMAL_RANGE = /^\D*\d+(\.\d+)? ?- ?\d+(\.\d+)?\D*$/;

/** Undefined unless the cells are ranges, bounds, or numbers with units. */
export function extractionOf(texts: readonly string[], decimal: DecimalMark): Extraction | undefined {
  const [range, interval, hyphen] = [rangePattern(decimal), INTERVAL, HYPHEN].map((text) => new RegExp(text, 'gu'));
  const valueOf = (digits: string): number =>
    Number(
      digits
        .replace('−', '-')
        .replace(decimal === '.' ? /[^\d.eE+-]/g : /[^\d,eE+-]/g, '')
        .replace(',', '.'),
    );
  const numbered = texts.filter((text) => /\d/.test(text));
  const values = new Set(numbered).size;
  if (values < 3 || (numbered.length < texts.length / 2 && values < 0.75 * new Set(texts).size)) return undefined;

  const cells = numbered.map((cell) => {
    const text = cell.replace(interval!, INTERVAL_AS_RANGE).replace(hyphen!, '$1 ');
    const found = [...text.matchAll(range!)];
    const before = text.slice(0, found[0]!.index);
    const form = text.replace(range!, '').replace(/\s/g, '').toLowerCase();
    const isCode = CODE.test(text) && !DECIMAL_RANGE.test(text);
    const isRange = found.some(([, , high]) => high !== undefined);
    return {
      form,
      numbers: found.map(([number]) => number),
      // Letters first make a name, such as "A12" or "Room 12", unless others are ranges, as beside "under 18".
      isNamed: /\p{L}/u.test(before) && !isRange,
      isRange,
      isPlain: !isCode && form.length <= MAX_FORM_LENGTH && found.length <= MAX_EXTRACTED,
      ascends: found.every(([, low, high]) => high === undefined || valueOf(high) >= valueOf(low!)),
    };
  });
  const shareOf = (test: (cell: (typeof cells)[number]) => boolean): number => cells.filter(test).length / cells.length;
  const forms = [...rowsByKey(cells.length, (at) => [cells[at]!.form]).values()].sort((a, b) => b.length - a.length);
  const hasRanges = shareOf(({ isRange }) => isRange) >= 0.1;
  const isQuantity =
    forms.slice(0, MAX_FORMS).flat().length >= SHARE * cells.length &&
    shareOf(({ isPlain, isNamed }) => isPlain && (hasRanges || !isNamed)) >= SHARE &&
    shareOf(({ ascends }) => ascends) >= 0.75;
  if (!isQuantity) return undefined;

  let count = MAX_EXTRACTED;
  const varies = (position: number): boolean =>
    shareOf(({ numbers }) => numbers.length > position) >= 0.1 &&
    new Set(cells.flatMap(({ numbers }) => numbers[position] ?? [])).size > 1;
  while (count > 0 && !varies(count - 1)) count--;
  return count > 0 ? { count, hasUnit: forms.length > 1 } : undefined;
}
