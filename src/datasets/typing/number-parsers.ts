import type { Column } from '../../frame/column.js';
import { regexpReplace, replace, when } from '../../frame/functions/index.js';
import type { DatasetOptions, DecimalMark } from '../dataset.js';
import { anyCase, tester, wholeCell, type Parser } from './parser.js';

type NumberType = 'int' | 'bigint' | 'double';

interface Style {
  readonly decimal?: DecimalMark;
  readonly thousands?: string;
}

/** From plainest to rarest. The decimal mark is a point unless stated. All but the first also take a true minus sign (−). */
const STYLES: readonly Style[] = [
  {},
  {},
  { decimal: ',' },
  { decimal: '.', thousands: ',' },
  { decimal: ',', thousands: '.' },
  { thousands: ' ' },
  { decimal: ',', thousands: ' ' },
  { thousands: "'" },
  { decimal: ',', thousands: "'" },
];

const THOUSANDS: Readonly<Record<string, string>> = { ',': ',', '.': '\\.', ' ': '[ \u00a0\u202f\u2009]', "'": "['’]" };
const EXPONENT = '[eE][+-]?\\d+';
const NOT_FINITE = `NaN|nan|NAN|[+-]?${anyCase('inf(?:inity)?')}`;

/** Digits in groups of three, or with commas also in the Indian way: 12,34,567. */
function grouped(thousands: string): string {
  const threes = `[1-9]\\d{0,2}(?:${THOUSANDS[thousands]}\\d{3}){1,5}`;
  return thousands === ',' ? `${threes}|[1-9]\\d?(?:,\\d\\d){1,6},\\d{3}` : threes;
}

/**
 * Unless `lenient`, this refuses what a number would damage: a leading zero (04109), a phone number (+4930123456),
 * and, as a double, a whole number past 2^53.
 */
function numberRegex(type: NumberType, { decimal = '.', thousands }: Style, lenient: boolean): string {
  const mark = decimal === '.' ? '\\.' : ',';
  const groups = thousands ? `|${grouped(thousands)}` : '';
  const digits = `(?:${lenient ? '\\d+' : '0|[1-9]\\d*'}${groups})`;
  const exact = type === 'double' ? '[1-9]\\d{0,14}|[1-8]\\d{15}' : '[1-9]\\d{0,18}';
  const whole = lenient ? `[+-]?${digits}` : `-?(?:0|${exact}${groups})|\\+(?:0|[1-9]\\d{0,5})`;
  if (type !== 'double') return wholeCell(lenient ? `${whole}(?:${mark}0*)?` : whole);
  const fraction = `[+-]?(?:(?:${digits}${mark}\\d*|${mark}\\d+)(?:${EXPONENT})?|${digits}${EXPONENT})`;
  return wholeCell(`${whole}|${fraction}|${NOT_FINITE}`);
}

function numberParser(type: NumberType, style: Style, lenient: boolean): Parser {
  const isPlain = style === STYLES[0];
  const hyphenated = numberRegex(type, style, lenient);

  const regex = isPlain ? hyphenated : hyphenated.replaceAll('[+-]?', '[+−-]?').replace('(?:-?', '(?:[−-]?');
  const dropsZeroFraction = lenient && type !== 'double';
  const plain = (text: Column): Column => {
    const signed = isPlain ? text : replace(text, '−', '-');
    const ungrouped = style.thousands ? regexpReplace(signed, THOUSANDS[style.thousands]!, '') : signed;
    const pointed = style.decimal === ',' ? replace(ungrouped, ',', '.') : ungrouped;
    return dropsZeroFraction ? regexpReplace(pointed, '\\.0*', '') : pointed;
  };
  return {
    type,
    decimal: style.decimal,
    thousands: style.thousands,
    lenient,
    plainRegex: isPlain && !dropsZeroFraction ? regex : undefined,
    fits: tester(regex),
    convert: (text) => when(text.rlike(regex), plain(text).tryCast(type)),
  };
}

const known = new Map<string, Parser[]>();

/** The parsers of one type, in each style that the options allow. */
export function numberParsers(type: NumberType, { decimal, thousands }: DatasetOptions, lenient = false): Parser[] {
  const key = JSON.stringify([type, decimal, thousands, lenient]);
  const mark = decimal ?? (thousands === '.' ? ',' : thousands === ',' ? '.' : undefined);
  const isAllowed = (style: Style): boolean => {
    const hasNoMark = type !== 'double' && !lenient && style === STYLES[0];
    if (hasNoMark) return true;
    if (mark && mark !== (style.decimal ?? '.')) return false;
    return thousands === undefined || !style.thousands || style.thousands === thousands;
  };
  if (!known.has(key))
    known.set(
      key,
      STYLES.filter(isAllowed).map((style) => numberParser(type, style, lenient)),
    );
  return known.get(key)!;
}
