import { isNumeric } from '../../frame/types.js';
import type { DecimalMark } from '../dataset.js';
import type { ColumnTyping } from './column-typing.js';
import { orderOf } from './date-readings.js';
import { NAN_SPELLINGS, type Reading } from './reading.js';

/** What a file's form says about its decimal mark. `typed` is a format that has real numbers beside its text. */
export type Convention = 'comma-separated' | 'semicolon-separated' | 'none' | 'typed';

const CONVENTIONS: Readonly<Record<string, Convention>> = { ',': 'comma-separated', ';': 'semicolon-separated' };

export const conventionOf = (delimiter: string): Convention => CONVENTIONS[delimiter] ?? 'none';

export interface Choice {
  /** Without one, the column stays as it is. */
  readonly reading?: Reading;
  /** Readings that all fit and give different values. With `reading` also set, that one is only likely. */
  readonly rivals?: readonly Reading[];
}

const markOf = (reading: Reading): DecimalMark => reading.decimal ?? '.';

/** The best reading with each decimal mark, for a column of numbers in which a point or a comma appears. */
function readingsByMark(column: ColumnTyping): Partial<Record<DecimalMark, Reading>> | undefined {
  const first = column.candidates.find((reading) => column.allows(reading));
  if (!first || !isNumeric(first.type) || !column.sample.some((text) => /[.,]/.test(text))) return undefined;
  const best = (mark: DecimalMark): Reading | undefined =>
    column.candidates.find((reading) => markOf(reading) === mark && column.allows(reading));
  return { '.': best('.'), ',': best(',') };
}

/** What the columns that can be read in only one way show. */
interface Evidence {
  readonly marks: ReadonlySet<DecimalMark>;
  /** Whether one of them has another decimal mark than it had in training. */
  readonly hasChanged: boolean;
}

const trainedMark = ({ demand: { hint } }: ColumnTyping): DecimalMark | undefined =>
  hint?.decimal ?? (hint?.type === 'double' ? '.' : undefined);

function evidenceOf(columns: readonly ColumnTyping[]): Evidence {
  const shown = columns.flatMap((column) => {
    const by = readingsByMark(column);
    return by && !(by['.'] && by[',']) ? [{ column, mark: markOf((by['.'] ?? by[','])!) }] : [];
  });
  return {
    marks: new Set(shown.map(({ mark }) => mark)),
    hasChanged: shown.some(({ column, mark }) => mark !== trainedMark(column)),
  };
}

/** Settles 1.234 and 1,234: as in training unless the style has changed, then by the other columns, then by the form. */
function chooseMark(
  column: ColumnTyping,
  point: Reading,
  comma: Reading,
  { marks, hasChanged }: Evidence,
  convention: Convention,
): Choice {
  const rivals = [point, comma];
  const isPlain = !point.thousands;
  const asTrained = rivals.find(
    (reading) =>
      trainedMark(column) === markOf(reading) &&
      (!reading.thousands || reading.thousands === column.demand.hint?.thousands),
  );
  if (asTrained && !(hasChanged && marks.size === 1)) return { reading: asTrained };
  if (convention === 'typed' && !asTrained)
    return isPlain && !marks.has(',') ? { reading: point } : { reading: point, rivals };
  if (marks.size === 1) {
    if (marks.has('.')) return { reading: point };
    return convention === 'comma-separated' && isPlain ? { reading: comma, rivals } : { reading: comma };
  }
  if (convention === 'semicolon-separated') return isPlain ? { rivals } : { reading: comma, rivals };
  if (isPlain) return { reading: point };
  return convention === 'comma-separated' ? { reading: point, rivals } : { rivals };
}

function chooseOrder(column: ColumnTyping, first: Reading): Choice {
  const fitting = column.candidates.filter((reading) => reading.order && column.allows(reading));
  const rivals = fitting.filter(
    (reading, index) => fitting.findIndex(({ order }) => order === reading.order) === index,
  );
  if (rivals.length === 1) return { reading: first };
  const trained = column.demand.hint?.pattern;
  const asTrained = rivals.find(({ order }) => trained !== undefined && order === orderOf(trained));
  return asTrained ? { reading: asTrained } : { rivals };
}

function choose(column: ColumnTyping, evidence: Evidence, convention: Convention): Choice {
  const allowed = (reading: Reading): boolean => column.allows(reading);
  if (column.sample.length === 0) return { reading: column.demand.by && column.candidates.find(allowed) };
  const onlyNaN = !column.demand.by && column.sample.every((text) => NAN_SPELLINGS.includes(text.trim()));
  const first = column.candidates.find((reading) => (!onlyNaN || reading.type === 'double') && allowed(reading));
  if (first?.order) return chooseOrder(column, first);
  const { '.': point, ',': comma } = readingsByMark(column) ?? {};
  if (point && comma) return chooseMark(column, point, comma, evidence, convention);
  // Beside 2.5, a cell such as "1,2" is more likely a list than a number.
  const isOutOfPlace = comma && evidence.marks.has('.') && convention !== 'semicolon-separated' && !column.demand.by;
  return isOutOfPlace ? {} : { reading: first };
}

/** The best reading of each column, given what has been seen so far. */
export function chooseReadings(columns: readonly ColumnTyping[], convention: Convention): Map<ColumnTyping, Choice> {
  const evidence = evidenceOf(columns);
  return new Map(columns.map((column) => [column, choose(column, evidence, convention)]));
}
