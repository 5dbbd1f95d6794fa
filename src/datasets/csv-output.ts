import { listNames, plural } from '../core/wording.js';
import { lit, type Column } from '../frame/column.js';
import type { DataFrame } from '../frame/data-frame.js';
import { concat, not, replace, when } from '../frame/functions/index.js';
import { countRows } from './violations.js';
import { setOption, type DatasetSpec } from './dataset.js';
import { membersOf, type Member } from './members.js';

/** A spreadsheet runs a cell that starts so, even after spaces, and even inside quotes. */
const FORMULA = '^(?:[\\t\\r]|\\s*[=+@-])';
/** A number, a phone number or a bare sign: nothing in these can call a function or refer to a cell. */
const HARMLESS = '^ *[+-][\\d ().,/%-]*(?:\\d[eE][+-]?\\d+| ?(?:x|ext\\.?) ?\\d+)?$';

const isFormula = (text: Column): Column => text.rlike(FORMULA).and(not(text.rlike(HARMLESS)));
const isFormulaName = (name: string): boolean => new RegExp(FORMULA).test(name) && !new RegExp(HARMLESS).test(name);

export interface CsvOutput {
  readonly frame: DataFrame;
  readonly alwaysQuoted: readonly string[];
}

/** Makes `frame` safe to open in a spreadsheet, and able to be read back as it is. It is queried if it has text. */
export async function prepareCsv(frame: DataFrame, { shownAs, options }: DatasetSpec): Promise<CsvOutput> {
  const escapes = options.escapeFormulas ?? true;
  const members = membersOf(frame.schema);
  const texts = members.filter(({ type }) => type === 'string');
  const counts = await countRows(
    frame,
    texts.flatMap(({ value }) => [escapes ? isFormula(value) : lit(false), value.rlike('^[\\s\u00a0]|[\\s\u00a0]$')]),
  );
  const formulas = new Map(texts.map((member, index) => [member, counts[2 * index]!]));
  const nameOf = ({ name }: Member): string => (escapes && isFormulaName(name) ? `'${name}` : name);

  const escaped = members.filter((member) => formulas.get(member) || nameOf(member) !== member.name);
  if (escaped.length > 0) {
    const total = escaped.reduce(
      (sum, member) => sum + (formulas.get(member) ?? 0) + Number(nameOf(member) !== member.name),
      0,
    );
    frame.session.log.warn(
      `${shownAs}: put ' before ${plural(total, 'value')} that a spreadsheet would run as a formula, in ${listNames(escaped.map(({ name }) => name))}. To keep them as they are, ${setOption('escapeFormulas: false')}.`,
    );
  }
  const valueOf = (member: Member): Column => {
    const { value, type } = member;
    if (formulas.get(member)) return when(isFormula(value), concat(lit("'"), value)).otherwise(value);
    return type === 'double' && options.decimal === ',' ? replace(value.cast('string'), '.', ',') : value;
  };
  return {
    frame: frame.select(members.map((member) => valueOf(member).alias(nameOf(member)))),
    // Outside quotes, a reader takes spaces around a value for padding.
    alwaysQuoted: texts.filter((_, index) => counts[2 * index + 1]).map(nameOf),
  };
}
