import { MlrunError } from '../../core/errors.js';
import { listNames, plural, quote } from '../../core/wording.js';
import type { DecimalMark } from '../../datasets/dataset.js';
import { col } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { not } from '../../frame/functions/index.js';
import { columnNotFound, findColumn } from '../../frame/scope.js';
import type { Field } from '../../frame/types.js';
import { amountOf, type Units } from '../../ml/features/amount-parser.js';
import { secondsOf } from '../../ml/features/duration-parser.js';
import { classText, sortClasses } from '../../ml/metrics/classified-rows.js';
import type { TaskKind } from '../../ml/task.js';
import {
  AMOUNT_SHARE,
  fitsClasses,
  holdsAmounts,
  holdsDurations,
  isDurationTarget,
  roleOf,
  taskFor,
  type Role,
} from './column-roles.js';
import { columnStats, leafFields } from './column-stats.js';
import { findLeaks } from './leaks.js';
import { savedIndexColumns } from './saved-index.js';
import { unitStats, type UnitStats } from './units.js';

const MIN_ROWS = 10;
const SAVED_INDEX: Role = { use: 'none', reason: "it looks like a dataframe's saved index" };
const POSITIVE_WORDS = /^(true|yes|y|1|positive)$/i;

export interface SpelledClasses {
  /** Text such as "NA", which is no class. */
  readonly missing: readonly string[];
}

export interface Request {
  readonly target: string;
  readonly task?: TaskKind;
  readonly decimal: DecimalMark;
  readonly spelledClasses?: SpelledClasses;
}

/** What a table calls for: the task, and the use of each column. */
export interface RecipePlan {
  readonly target: string;
  readonly task: TaskKind;
  /** With a label. */
  readonly rows: number;
  readonly unlabelledRows: number;
  /** Rows that differ in the target or a feature. */
  readonly distinctRows: number;
  /** Whether the target is text such as "$1,200". */
  readonly targetIsAmount: boolean;
  /** Whether the target is text such as "01:30:00", and is predicted in seconds. */
  readonly targetIsDuration: boolean;
  /** Set when classes that would read as numbers or dates, such as 1.1 and 1.10, are kept as they are spelled. */
  readonly spelledClasses?: SpelledClasses;
  readonly classes?: readonly string[];
  readonly positiveLabel?: string;
  readonly numbers: readonly string[];
  /** Text to read as numbers. */
  readonly amounts: readonly string[];
  /** The amounts' decimal mark. */
  readonly decimal: DecimalMark;
  /** Whether other text, such as "unknown", stands among them. */
  readonly hasStrayText: boolean;
  /** For each amount, and for a target that is one, its units and their factors. */
  readonly units: Readonly<Record<string, Units>>;
  /** Times of day and durations, to read as seconds. */
  readonly durations: readonly string[];
  readonly hasStrayDurations: boolean;
  readonly categories: readonly string[];
  readonly dates: readonly string[];
  readonly leftOut: readonly { readonly column: string; readonly reason: string }[];
  /** Features that tell the target almost perfectly. They stay in, for the user to decide. */
  readonly leaks: readonly string[];
}

async function classesOf(labelled: DataFrame, target: string): Promise<Pick<RecipePlan, 'classes' | 'positiveLabel'>> {
  const counts = new Map(
    (await labelled.groupBy(classText(labelled, target).alias('class')).count().cells()) as [string, number][],
  );
  const classes = sortClasses(counts.keys());
  if (classes.length > 2) return { classes };
  // The recipe states it, so it stays the same whatever the data later holds.
  const rarer = counts.get(classes[0]!)! < counts.get(classes[1]!)! ? classes[0] : classes[1];
  return { classes, positiveLabel: classes.find((name) => POSITIVE_WORDS.test(name)) ?? rarer };
}

export function targetField(frame: DataFrame, name: string): Field {
  const fields = leafFields(frame.schema);
  const field = fields[findColumn(fields, name)];
  if (!field) throw new MlrunError('USAGE', `--target: ${columnNotFound(name, fields).message}`);
  return field;
}

/** The rows with their target as a number, where it is text that stands for one. */
async function parseTarget(
  frame: DataFrame,
  field: Field,
  { task, decimal }: Request,
): Promise<{ parsed: DataFrame; isDuration?: boolean; units?: UnitStats }> {
  const { name, type } = field;
  if (task === 'classification' || type !== 'string' || !frame.columns.includes(name)) return { parsed: frame };
  const stats = (await columnStats(frame, decimal, [field]))[0]!;
  if (isDurationTarget(stats, task)) return { parsed: frame.withColumn(name, secondsOf(col(name))), isDuration: true };
  if (!holdsAmounts(task ? { ...stats, distinct: Infinity } : stats)) return { parsed: frame };
  const units = await unitStats(frame, name, decimal);
  if (units.readable >= AMOUNT_SHARE * stats.present)
    return { parsed: frame.withColumn(name, amountOf(col(name), decimal, units.factors)), units };
  if (units.mixture && (task || !fitsClasses(stats)))
    throw new MlrunError('USAGE', `Cannot predict ${quote(name)}: ${units.mixture}. Convert it to one unit.`);
  return { parsed: frame };
}

export async function planRecipe(frame: DataFrame, allRows: number, request: Request): Promise<RecipePlan> {
  const { task: asked, decimal, spelledClasses } = request;
  const field = targetField(frame, request.target);
  const target = field.name;
  const { parsed, isDuration: targetIsDuration = false, units: targetUnits } = await parseTarget(frame, field, request);
  const targetIsAmount = targetUnits !== undefined;
  const missing = spelledClasses?.missing ?? [];
  const present = parsed.na.drop({ subset: [target] });
  const labelled = missing.length > 0 ? present.filter(not(col(target).isin(...missing))) : present;
  const allStats = await columnStats(labelled, decimal);
  const label = allStats.find(({ name }) => name === target)!;
  const task = taskFor(label, targetIsAmount || targetIsDuration ? 'regression' : asked);
  const rows = label.present;
  if (rows < MIN_ROWS)
    throw new MlrunError(
      'DATASET_EMPTY',
      `The table has ${plural(rows, 'row')} with a ${quote(target)}, and learning needs at least ${MIN_ROWS}.`,
    );

  const others = allStats.filter((stats) => stats !== label);
  const indexes = savedIndexColumns(allStats, target);
  const unitsByColumn = new Map(targetUnits && [[target, targetUnits]]);
  for (const { name } of others.filter((stats) => holdsAmounts(stats) && !holdsDurations(stats)))
    unitsByColumn.set(name, await unitStats(labelled, name, decimal));
  const roles = others.map((stats) => ({
    column: stats.name,
    ...(indexes.includes(stats.name) ? SAVED_INDEX : roleOf(stats, rows, unitsByColumn.get(stats.name))),
  }));
  const usedAs = (use: Role['use']): string[] => roles.filter((role) => role.use === use).map(({ column }) => column);
  const leftOut = roles.flatMap((role) => (role.use === 'none' ? [{ column: role.column, reason: role.reason }] : []));
  if (leftOut.length === roles.length) {
    throw new MlrunError(
      'USAGE',
      `No column is left to predict ${quote(target)} from. ${listNames(leftOut.map(({ column, reason }) => `${quote(column)}: ${reason}`))}`.trim(),
    );
  }
  const features = {
    numbers: usedAs('number'),
    amounts: usedAs('amount'),
    durations: usedAs('duration'),
    categories: usedAs('category'),
    dates: usedAs('date'),
  };
  const parsedAmounts = [...unitsByColumn].filter(([name]) => name === target || features.amounts.includes(name));
  for (const [, { warnings }] of parsedAmounts) for (const warning of warnings) frame.session.log.warn(warning);
  const units = Object.fromEntries(parsedAmounts.map(([name, { factors }]) => [name, factors]));
  const used = [target, ...Object.values(features).flat()].map((name, index) => col(name).alias(`c${index}`));
  return {
    target,
    task,
    rows,
    unlabelledRows: allRows - rows,
    distinctRows: await labelled.select(used).distinct().count(),
    targetIsAmount,
    targetIsDuration,
    spelledClasses,
    ...(task === 'classification' && (await classesOf(labelled, target))),
    ...features,
    decimal,
    hasStrayText: others.some(
      ({ name, present }) => features.amounts.includes(name) && unitsByColumn.get(name)!.readable < present,
    ),
    units,
    hasStrayDurations: others.some(
      ({ name, durations, present }) => features.durations.includes(name) && durations < present,
    ),
    leftOut,
    leaks: await findLeaks(labelled, rows, { target, task, decimal, units, ...features }),
  };
}
