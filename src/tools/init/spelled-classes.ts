import { quote } from '../../core/wording.js';
import { col } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { isTemporal } from '../../frame/types.js';
import type { TaskKind } from '../../ml/task.js';
import { fitsClasses, hasFewValues } from './column-roles.js';
import { columnStats } from './column-stats.js';
import { targetField, type SpelledClasses } from './recipe-plan.js';

const SAME_NUMBER = /^(-?\d+[.,]\d*[1-9])0*$/;

/** Two spellings of one number, such as 1.1 and 1.10. */
function spellingsOfOneNumber(spellings: readonly string[]): string[] | undefined {
  const numberOf = (text: string): string => SAME_NUMBER.exec(text)?.[1] ?? text;
  return spellings
    .map((text) => spellings.filter((other) => numberOf(other) === numberOf(text)))
    .find(({ length }) => length > 1);
}

/** Classes such as 1.1 and 1.10 are one when read as numbers, so the table is read again with the target as text. */
export async function withSpelledClasses(
  frame: DataFrame,
  target: string,
  task: TaskKind | undefined,
  readAsText: (column: string) => Promise<DataFrame>,
): Promise<{ frame: DataFrame; spelledClasses?: SpelledClasses }> {
  const field = targetField(frame, target);
  const asked = task === 'classification';
  if (task === 'regression' || !(field.type === 'double' || (asked && isTemporal(field.type)))) return { frame };
  const stats = (await columnStats(frame, '.', [field]))[0]!;
  if (stats.whole || !(asked ? fitsClasses(stats) : hasFewValues(stats))) return { frame };

  const asText = await readAsText(field.name);
  const cells = await asText.select(col(field.name).alias('text')).na.drop().distinct().orderBy('text').cells();
  const spellings = cells.flat() as string[];
  // Every other value was read as a number or a date, so one without a digit was read as missing.
  if (asked) return { frame: asText, spelledClasses: { missing: spellings.filter((text) => !/\d/.test(text)) } };
  const [one, other] = spellingsOfOneNumber(spellings) ?? [];
  if (one && other)
    frame.session.log.warn(
      `${quote(field.name)} holds both ${one} and ${other}, which are read as one number. If they are classes, run init again with --task classification.`,
    );
  return { frame };
}
