import { isNumeric } from '../../frame/types.js';
import type { DecimalMark } from '../dataset.js';
import type { ColumnTyping } from './column-typing.js';
import { orderOf } from './date-parsers.js';
import { NAN_SPELLINGS, type Parser } from './parser.js';

/** What a file's form says about its decimal mark. `typed` is a format that has real numbers beside its text. */
export type Convention = 'comma-separated' | 'semicolon-separated' | 'none' | 'typed';

const CONVENTIONS: Readonly<Record<string, Convention>> = { ',': 'comma-separated', ';': 'semicolon-separated' };

export const conventionOf = (delimiter: string): Convention => CONVENTIONS[delimiter] ?? 'none';

export interface Choice {
  /** Without one, the column stays as it is. */
  readonly parser?: Parser;
  /** Parsers that all fit and give different values. With `parser` also set, that one is only likely. */
  readonly alternatives?: readonly Parser[];
}

const markOf = (parser: Parser): DecimalMark => parser.decimal ?? '.';

/** The best parser with each decimal mark, for a column of numbers in which a point or a comma appears. */
function parsersByMark(column: ColumnTyping): Partial<Record<DecimalMark, Parser>> | undefined {
  const first = column.candidates.find((parser) => column.allows(parser));
  if (!first || !isNumeric(first.type) || !column.sample.some((text) => /[.,]/.test(text))) return undefined;
  const best = (mark: DecimalMark): Parser | undefined =>
    column.candidates.find((parser) => markOf(parser) === mark && column.allows(parser));
  return { '.': best('.'), ',': best(',') };
}

/** What the columns that can be read in only one way show. */
interface Evidence {
  readonly marks: ReadonlySet<DecimalMark>;
  /** Whether one of them has another decimal mark than it had in training. */
  readonly hasChanged: boolean;
}

const trainedMark = ({ requirement: { hint } }: ColumnTyping): DecimalMark | undefined =>
  hint?.decimal ?? (hint?.type === 'double' ? '.' : undefined);

function evidenceOf(columns: readonly ColumnTyping[]): Evidence {
  const shown = columns.flatMap((column) => {
    const by = parsersByMark(column);
    return by && !(by['.'] && by[',']) ? [{ column, mark: markOf((by['.'] ?? by[','])!) }] : [];
  });
  return {
    marks: new Set(shown.map(({ mark }) => mark)),
    hasChanged: shown.some(({ column, mark }) => mark !== trainedMark(column)),
  };
}

/** Decides 1.234 and 1,234: as in training unless the style has changed, then by the other columns, then by the form. */
function chooseMark(
  column: ColumnTyping,
  point: Parser,
  comma: Parser,
  { marks, hasChanged }: Evidence,
  convention: Convention,
): Choice {
  const alternatives = [point, comma];
  const isPlain = !point.thousands;
  const asTrained = alternatives.find(
    (parser) =>
      trainedMark(column) === markOf(parser) &&
      (!parser.thousands || parser.thousands === column.requirement.hint?.thousands),
  );
  if (asTrained && !(hasChanged && marks.size === 1)) return { parser: asTrained };
  if (convention === 'typed' && !asTrained)
    return isPlain && !marks.has(',') ? { parser: point } : { parser: point, alternatives };
  if (marks.size === 1) {
    if (marks.has('.')) return { parser: point };
    return convention === 'comma-separated' && isPlain ? { parser: comma, alternatives } : { parser: comma };
  }
  if (convention === 'semicolon-separated') return isPlain ? { alternatives } : { parser: comma, alternatives };
  if (isPlain) return { parser: point };
  return convention === 'comma-separated' ? { parser: point, alternatives } : { alternatives };
}

function chooseOrder(column: ColumnTyping, first: Parser): Choice {
  const fitting = column.candidates.filter((parser) => parser.order && column.allows(parser));
  const alternatives = fitting.filter(
    (parser, index) => fitting.findIndex(({ order }) => order === parser.order) === index,
  );
  if (alternatives.length === 1) return { parser: first };
  const trained = column.requirement.hint?.pattern;
  const asTrained = alternatives.find(({ order }) => trained !== undefined && order === orderOf(trained));
  return asTrained ? { parser: asTrained } : { alternatives };
}

function choose(column: ColumnTyping, evidence: Evidence, convention: Convention): Choice {
  const allowed = (parser: Parser): boolean => column.allows(parser);
  if (column.sample.length === 0) return { parser: column.requirement.by && column.candidates.find(allowed) };
  const onlyNaN = !column.requirement.by && column.sample.every((text) => NAN_SPELLINGS.includes(text.trim()));
  const first = column.candidates.find((parser) => (!onlyNaN || parser.type === 'double') && allowed(parser));
  if (first?.order) return chooseOrder(column, first);
  const { '.': point, ',': comma } = parsersByMark(column) ?? {};
  if (point && comma) return chooseMark(column, point, comma, evidence, convention);
  // Beside 2.5, a cell such as "1,2" is more likely a list than a number.
  const isOutOfPlace =
    comma && evidence.marks.has('.') && convention !== 'semicolon-separated' && !column.requirement.by;
  return isOutOfPlace ? {} : { parser: first };
}

/** The best parser of each column, given what has been seen so far. */
export function chooseParsers(columns: readonly ColumnTyping[], convention: Convention): Map<ColumnTyping, Choice> {
  const evidence = evidenceOf(columns);
  return new Map(columns.map((column) => [column, choose(column, evidence, convention)]));
}
