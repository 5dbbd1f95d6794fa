import type { Column } from '../../frame/column.js';
import { regexpExtract, regexpReplace, replace, when } from '../../frame/functions/index.js';

/** What an amount is, for the readers' notes, `init` and AmountParser alike. The patterns suit JavaScript and SQL. */

export type DecimalMark = '.' | ',';

export const SPACES = ' \u00a0\u202f\u2009';
const GAP = `[${SPACES}]*`;
const CURRENCY = '\\p{Sc}';
/** Latin, Greek, Cyrillic and CJK. The class of all letters takes DuckDB far longer to compile. */
const LETTERS = 'A-Za-zµ°℃℉\u00c0-\u04ff\u3040-\u9fff\uac00-\ud7a3';
const WORD = `[${LETTERS}][${LETTERS}²³/·.]*[23]?`;

/** What may stand before and after the digits. */
const AFFIXES = {
  signs: [CURRENCY, `${CURRENCY}|%`],
  units: [
    `[A-Z]{0,3}${CURRENCY}|[A-Z]{3}|Rp|(?:Rs|kr)(?:\\.[${SPACES}])?`,
    `(?:[A-Za-z]{1,3}${GAP})?${CURRENCY}(?:/${WORD})?|[%‰"]|/?${WORD}(?:[${SPACES}]${WORD})?`,
  ],
} as const;

/** Only a currency or percent sign, or any unit, such as "kg", "km/h" or "USD". */
export type Affixes = keyof typeof AFFIXES;

export function digitsPattern(decimal: DecimalMark): string {
  const group = `[${decimal === '.' ? ',' : '.'}'’${SPACES}]\\d{3}`;
  const indian = decimal === '.' ? '|[1-9]\\d?(?:,\\d\\d)+,\\d{3}' : '';
  const whole = `(?:[1-9]\\d{0,2}(?:${group})+${indian}|\\d+)`;
  return `(?:${whole}(?:[${decimal}]\\d+)?|[${decimal}]\\d+)(?:[eE][+-]?\\d{1,3})?`;
}

/** Brackets, as in accounts, stand for a minus. */
function amountPattern(decimal: DecimalMark, affixes: Affixes): string {
  const [prefix, suffix] = AFFIXES[affixes];
  const [before, digits, after] = [`(?:(?:${prefix})${GAP})?`, digitsPattern(decimal), `(?:${GAP}(?:${suffix}))?`];
  const signed = `(?:[−+-]?${before}|${before}[−+-])${digits}${after}`;
  return `^${GAP}(?:${signed}|${before}\\(${before}${digits}${after}\\)${after})${GAP}$`;
}

let signedAmount: RegExp | undefined;

/** Whether text has a currency or percent sign, and AmountParser reads it with one decimal mark or the other. */
export function isSignedAmount(text: string): boolean {
  signedAmount ??= new RegExp(`${amountPattern('.', 'signs')}|${amountPattern(',', 'signs')}`, 'u');
  return /[\p{Sc}%]/u.test(text) && signedAmount.test(text);
}

export const isAmount = (text: Column, decimal: DecimalMark, affixes: Affixes): Column =>
  text.rlike(amountPattern(decimal, affixes));

/** For text that is an amount: its number, whatever the unit. */
export function numberIn(text: Column, decimal: DecimalMark): Column {
  const digits = regexpReplace(regexpExtract(text, digitsPattern(decimal), 0), `[^0-9eE+${decimal}-]`, '');
  const size = replace(digits, ',', '.').tryCast('double');
  return size.multiply(when(text.rlike('^[^0-9]*[(−-]'), -1).otherwise(1));
}

/** For text that is an amount: all but its number, without spaces. It is empty for a bare number. */
export function unitIn(text: Column, decimal: DecimalMark): Column {
  const affixes = regexpReplace(text, `^([^0-9]*?)${digitsPattern(decimal)}(.*)$`, '$1$2');
  return regexpReplace(affixes, `[${SPACES}()−+-]`, '');
}
