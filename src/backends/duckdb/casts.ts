import { timeRegex, type TimeToken } from '../../frame/time-pattern.js';
import { isInteger, isNested, type DataType } from '../../frame/types.js';
import { text, typeName } from './syntax.js';

const WHITESPACE = ' \t\r\n';

const matching = (value: string, regex: string, then: string): string =>
  `(CASE WHEN regexp_matches(${value}, ${text(regex)}) THEN ${then} END)`;

/** Java's spelling, as Spark prints it: plain from 0.001 up to 10^7, and otherwise like 1.5E10. */
function doubleToText(x: string): string {
  const shortest = `CAST(abs(${x}) AS VARCHAR)`;
  const digits = `trim(replace(split_part(${shortest}, 'e', 1), '.', ''), '0')`;
  const exponent = `CAST(split_part(if(contains(${shortest}, 'e'), ${shortest}, printf('%.17e', ${x})), 'e', 2) AS INTEGER)`;
  return `(CASE WHEN ${x} = 0 OR (abs(${x}) >= 1e-3 AND abs(${x}) < 1e7) THEN CAST(${x} AS VARCHAR)
    WHEN isnan(${x}) THEN 'NaN' WHEN isinf(${x}) THEN if(${x} > 0, 'Infinity', '-Infinity')
    ELSE if(${x} < 0, '-', '') || ${digits}[1] || '.' || coalesce(nullif(${digits}[2:], ''), '0') || 'E' || ${exponent} END)`;
}

const DAY = String.raw`\d{4}-\d\d?-\d\d?`;
const HOUR = String.raw`[ T](?:[01]?\d|2[0-3])`;
const TIME = String.raw`${HOUR}:\d\d?(?::\d\d?(?:\.\d*)?)?`;

function timeFromText(value: string, to: DataType): string {
  const trimmed = `trim(${value}, ${text(WHITESPACE)})`;
  const forms: [regex: string, instant: string][] = [
    [`${DAY}(?:${TIME})?`, `TRY_CAST(${trimmed} AS TIMESTAMP)`],
    // Only text with a zone may take this cast: DuckDB carries a named zone over to later rows that have none.
    [String.raw`${DAY}${TIME} ?[A-Za-z+-]\S*`, `make_timestamp(epoch_us(TRY_CAST(${trimmed} AS TIMESTAMPTZ)))`],
    [`${DAY}${HOUR}`, `TRY_CAST(${trimmed} || ':00' AS TIMESTAMP)`],
    [String.raw`\d{4}(?:-\d\d?)?`, `TRY_CAST(${trimmed} || if(contains(${value}, '-'), '-1', '-1-1') AS TIMESTAMP)`],
  ];
  const branches = forms.map(
    ([regex, instant]) => `WHEN regexp_matches(${value}, ${text(`^\\s*${regex}\\s*$`)}) THEN ${instant}`,
  );
  const instant = `(CASE ${branches.join(' ')} END)`;
  if (to === 'timestamp') return instant;
  // For a date, Spark passes over whatever follows the day.
  return `coalesce(CAST(${instant} AS DATE), TRY_CAST(regexp_extract(${value}, ${text(`^\\s*(${DAY})[ T]`)}, 1) AS DATE))`;
}

/** DuckDB alone would round 2.7, and accept 1_000, 0x1F, +-1 and the year 2 in 2/5/10. */
function fromText(value: string, to: DataType): string {
  if (isInteger(to)) return matching(value, String.raw`^\s*[+-]?\d+\s*$`, `TRY_CAST(${value} AS ${typeName(to)})`);
  if (to === 'boolean') return `TRY_CAST(trim(${value}, ${text(WHITESPACE)}) AS BOOLEAN)`;
  if (to !== 'double') return timeFromText(value, to);
  const withoutJavaSuffix = `regexp_extract(${value}, ${text(String.raw`^(.*[\d.])[dDfF]\s*$`)}, 1)`;
  return `(CASE WHEN NOT (contains(${value}, '_') OR contains(${value}, '+-'))
    THEN coalesce(TRY_CAST(${value} AS DOUBLE), TRY_CAST(${withoutJavaSuffix} AS DOUBLE)) END)`;
}

export function cast(value: string, from: DataType, to: DataType): string {
  if (from === 'void' || isNested(to)) return `CAST(${value} AS ${typeName(to)})`;
  if (from === 'string') return fromText(value, to);
  if (from === 'double' && to === 'string') return doubleToText(value);
  if (from === 'double' && to === 'bigint') {
    // The greatest bigint is 2^63 as a double, and Spark takes that back.
    return `coalesce(TRY_CAST(trunc(${value}) AS BIGINT), CASE WHEN ${value} = 9223372036854775808e0 THEN 9223372036854775807 END)`;
  }
  if (from === 'double' && isInteger(to)) return `TRY_CAST(trunc(${value}) AS ${typeName(to)})`;
  if (from === 'timestamp' && to === 'double') return `(epoch_us(${value}) / 1e6)`;
  if (from === 'timestamp' && isInteger(to)) return `TRY_CAST(floor(epoch_us(${value}) / 1e6) AS ${typeName(to)})`;
  if (to === 'timestamp' && from !== 'date') return `make_timestamp(TRY_CAST(trunc(${value} * 1e6) AS BIGINT))`;
  return `TRY_CAST(${value} AS ${typeName(to)})`;
}

function specifier(token: TimeToken): string {
  if ('text' in token) return token.text.replaceAll('%', '%%');
  const { letter, width } = token;
  if (letter === 'y') return width === 2 ? '%y' : '%Y';
  if (letter === 'M') return width === 4 ? '%B' : width === 3 ? '%b' : '%m';
  if (letter === 'S') return width > 6 ? '%n' : '%f';
  return { d: '%d', D: '%j', H: '%H', k: '%H', K: '%H', h: '%I', m: '%M', s: '%S', a: '%p', X: '%z', Z: '%z' }[letter]!;
}

export function parseTime(value: string, pattern: readonly TimeToken[]): string {
  const specifiers = pattern.filter((token) => 'letter' in token).map(specifier);
  const has = (wanted: string): boolean => specifiers.includes(wanted);
  let format = pattern.map(specifier).join('');
  let input = has('%z') ? `regexp_replace(${value}, 'Z(\\s*)$', '+00\\1')` : value;
  // What the pattern leaves out, Spark takes as 1970 and as the morning.
  if (!has('%y') && !has('%Y')) [input, format] = [`'1970|' || ${input}`, `%Y|${format}`];
  if (has('%I') && !has('%p')) [input, format] = [`'AM|' || ${input}`, `%p|${format}`];
  const parsed = `try_strptime(${input}, ${text(format)})`;
  let instant = has('%z') || has('%n') ? `make_timestamp(epoch_us(${parsed}))` : parsed;
  const regex = timeRegex(pattern);
  if (has('%j') && !has('%z')) {
    // Day 366 of a common year would roll over into the next.
    const day = `TRY_CAST(regexp_extract(${value}, ${text(regex)}, ${specifiers.indexOf('%j') + 1}) AS INTEGER)`;
    instant = `CASE WHEN dayofyear(${instant}) = ${day} THEN ${instant} END`;
  }
  // strptime also takes words such as "infinity", and reads 10 as the year 10.
  return matching(value, regex, instant);
}
