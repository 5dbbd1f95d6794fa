import { listNames, plural, quote } from '../../core/wording.js';
import { invoke, lit, type Column } from '../../frame/column.js';
import { abs, length, not, round, size } from '../../frame/functions/index.js';
import { isArray, isNested, isNumeric, type DataType } from '../../frame/types.js';
import type { Check } from '../violations.js';
import { LIMIT_KEYWORDS, type ColumnRule, type LimitKeyword } from './table-schema.js';

interface Limit {
  applies(type: DataType): boolean;
  words(limit: number): string;
  violated(value: Column, limit: number): Column;
}

const isText = (type: DataType): boolean => type === 'string';

/** Within rounding, since 0.3 is not exactly three times 0.1. */
function isNoMultiple(value: Column, step: number): Column {
  if (Number.isInteger(step)) return value.mod(step).notEqual(0);
  const ratio = value.divide(step);
  return abs(ratio.minus(round(ratio))).gt(abs(ratio).multiply(1e-14));
}

// prettier-ignore
const LIMITS: Readonly<Record<LimitKeyword, Limit>> = {
  minimum: { applies: isNumeric, words: (n) => `be at least ${n}`, violated: (value, n) => value.lt(n) },
  maximum: { applies: isNumeric, words: (n) => `be at most ${n}`, violated: (value, n) => value.gt(n) },
  exclusiveMinimum: { applies: isNumeric, words: (n) => `be above ${n}`, violated: (value, n) => value.leq(n) },
  exclusiveMaximum: { applies: isNumeric, words: (n) => `be below ${n}`, violated: (value, n) => value.geq(n) },
  multipleOf: { applies: isNumeric, words: (n) => `be a multiple of ${n}`, violated: isNoMultiple },
  minLength: { applies: isText, words: (n) => `have at least ${plural(n, 'character')}`, violated: (value, n) => length(value).lt(n) },
  maxLength: { applies: isText, words: (n) => `have at most ${plural(n, 'character')}`, violated: (value, n) => length(value).gt(n) },
  minItems: { applies: isArray, words: (n) => `have at least ${plural(n, 'item')}`, violated: (value, n) => size(value).lt(n) },
  maxItems: { applies: isArray, words: (n) => `have at most ${plural(n, 'item')}`, violated: (value, n) => size(value).gt(n) },
};

/** NaN is a missing number: it breaks `required`, and no other rule. */
export const isMissing = (value: Column, type: DataType): Column =>
  type === 'double' ? value.isNull().or(invoke('isnan', [value])) : value.isNull();

function isAmong(value: Column, type: DataType, allowed: readonly (string | number | boolean)[]): Column {
  const numbers = allowed.filter((item) => typeof item === 'number');
  if (isNested(type) || (isNumeric(type) && numbers.length === 0)) return lit(false);
  if (isNumeric(type)) return value.isin(...numbers);
  // An accented letter may be one character or two, and looks the same either way.
  const spellings = allowed.map(String).flatMap((item) => [item, item.normalize('NFC'), item.normalize('NFD')]);
  return value.cast('string').isin(...new Set(spellings));
}

/** The rules about a value that is present. As in JSON Schema, each applies only to its own kind of value. */
export function valueChecks(subject: string, value: Column, type: DataType, rule: ColumnRule): Check[] {
  const checks: Check[] = [];
  const add = (words: string, violated: Column): void =>
    void checks.push({ subject, rule: `must ${words}`, violated: not(isMissing(value, type)).and(violated), value });
  if (rule.enum?.length === 0) add('be null', value.isNotNull());
  else if (rule.enum) {
    const allowed = rule.enum.map((item) => (typeof item === 'string' ? quote(item) : String(item)));
    add(`be one of ${listNames(allowed)}`, not(isAmong(value, type, rule.enum)));
  }
  if (rule.pattern !== undefined && isText(type))
    add(`match ${rule.pattern.source}`, not(value.rlike(rule.pattern.regex)));
  for (const keyword of LIMIT_KEYWORDS) {
    const [limit, kind] = [rule.limits[keyword], LIMITS[keyword]];
    if (limit !== undefined && kind.applies(type)) add(kind.words(limit), kind.violated(value, limit));
  }
  return checks;
}
