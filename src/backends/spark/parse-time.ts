import { MONTH_NAMES, timeRegex, type TimeToken } from '../../frame/time-pattern.js';
import { text } from './syntax.js';

/** The first two-digit year that falls in the 1900s. */
const PIVOT_YEAR = 69;
const MONTH_LIST = MONTH_NAMES.map((name) => text(name.slice(0, 3).toLowerCase())).join(', ');

/** Spark's own parser wants two digits for MM and puts every yy after 2000, so the parts are taken out one by one. */
export function parseTime(value: string, pattern: readonly TimeToken[]): string {
  const regex = text(timeRegex(pattern));
  const runs = pattern.filter((token) => 'letter' in token);
  const widthOf = (letter: string): number => runs.find((run) => run.letter === letter)?.width ?? 0;
  const part = (letters: string): string | undefined => {
    const index = runs.findIndex(({ letter }) => letters.includes(letter));
    return index < 0 ? undefined : `regexp_extract(${value}, ${regex}, ${index + 1})`;
  };
  const number = (letters: string, otherwise: number): string =>
    part(letters) ? `CAST(${part(letters)} AS INT)` : String(otherwise);

  const year =
    widthOf('y') === 2 ? `(pmod(${number('y', 0)} - ${PIVOT_YEAR}, 100) + ${1900 + PIVOT_YEAR})` : number('y', 1970);
  const month =
    widthOf('M') > 2
      ? `CAST(array_position(array(${MONTH_LIST}), lower(left(${part('M')}, 3))) AS INT)`
      : number('M', 1);
  const afternoon = part('a') ? `IF(upper(${part('a')}) = 'PM', 12, 0)` : '0';
  const hour = part('hK') && !part('Hk') ? `(${number('hK', 0)} % 12 + ${afternoon})` : number('Hk', 0);
  const fraction = part('S') && `CAST(concat(${part('s') ?? "'0'"}, '.', left(${part('S')}, 6)) AS DECIMAL(16, 6))`;
  const zone = part('XZ') ? `upper(${part('XZ')})` : "'Z'";
  const clock = [hour, number('m', 0), fraction ?? number('s', 0), zone].join(', ');
  const instant = `try_make_timestamp(${year}, ${month}, ${number('d', 1)}, ${clock})`;
  const day = number('D', 1);

  const limits = [
    part('h') && `${number('h', 0)} BETWEEN 1 AND 12`,
    // Spark would take the 60th second for the next minute.
    part('s') && `${number('s', 0)} < 60`,
    part('D') && `${day} BETWEEN 1 AND dayofyear(make_date(${year}, 12, 31))`,
  ].filter(Boolean);
  const result = part('D') ? `timestampadd(DAY, ${day} - 1, ${instant})` : instant;
  const checked = limits.length > 0 ? `CASE WHEN ${limits.join(' AND ')} THEN ${result} END` : result;
  return `(CASE WHEN ${value} RLIKE ${regex} THEN ${checked} END)`;
}
