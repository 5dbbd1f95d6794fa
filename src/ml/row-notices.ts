import { plural, quote } from '../core/wording.js';
import { col, type Column } from '../frame/column.js';
import type { DataFrame } from '../frame/data-frame.js';
import { count, min, when } from '../frame/functions/index.js';
import { inputsOf, type Plan } from '../frame/plan.js';

interface Notice {
  /** Set for what is to be expected while training, and is news only in rows that are written out. */
  readonly outputOnly?: boolean;
  readonly invalidValues?: InvalidValues;
  report(): Promise<void>;
}

/** What stages have to say of the rows that pass through them. Frames are lazy, so it waits until rows are put to use. */
const notices = new WeakMap<Plan, Notice>();

/** Drops rows for `handleInvalid: 'skip'`, and warns of how many. */
export function skipRows(frame: DataFrame, keep: Column, stageId: string, reason: string): DataFrame {
  const kept = frame.filter(keep);
  notices.set(kept.plan, {
    async report() {
      const [all, passed] = (await frame.aggregateRow([count(), count(when(keep, 1))])) as [number, number];
      if (all > passed) frame.session.log.warn(`${stageId} dropped ${plural(all - passed, 'row')} with ${reason}.`);
    },
  });
  return kept;
}

/** Values of a stage's input that it lets pass with `handleInvalid: 'keep'`. */
export interface InvalidValues {
  readonly stageId: string;
  readonly input: DataFrame;
  readonly columns: readonly { readonly name: string; readonly isInvalid: Column }[];
  /** What is invalid about them, and what becomes of them. */
  readonly consequence: string;
  readonly outputOnly?: boolean;
}

/** For each column: its value where that is invalid, and otherwise null. */
export const invalidTexts = ({ columns }: InvalidValues): Column[] =>
  columns.map(({ name, isInvalid }) => when(isInvalid, col(name).cast('string')));

export const invalidValuesWarning = (
  { stageId, consequence }: InvalidValues,
  name: string,
  rows: number,
  example: string,
): string =>
  `${stageId}: in ${plural(rows, 'row')}, ${quote(name)} has a value such as ${quote(example)}, ${consequence}.`;

export function noteInvalidValues(output: DataFrame, invalidValues: InvalidValues): DataFrame {
  const { input, columns, outputOnly } = invalidValues;
  notices.set(output.plan, {
    outputOnly,
    invalidValues,
    async report() {
      const found = await input.aggregateRow(
        invalidTexts(invalidValues).flatMap((value) => [count(value), min(value)]),
      );
      for (const [index, { name }] of columns.entries()) {
        const [rows, example] = [found[2 * index] as number, found[2 * index + 1] as string];
        if (rows > 0) input.session.log.warn(invalidValuesWarning(invalidValues, name, rows, example));
      }
    },
  });
  return output;
}

/** The steps on the way to `frame` that have a notice, the earliest first. */
function noticedSteps(frame: DataFrame): Plan[] {
  // A plan can reach one input by very many paths.
  const seen = new Set<Plan>();
  const visit = (plan: Plan): Plan[] =>
    seen.size === seen.add(plan).size ? [] : [...inputsOf(plan).flatMap(visit), ...(notices.has(plan) ? [plan] : [])];
  return visit(frame.plan);
}

/** For a caller that has the rows at hand, and so counts invalid values itself. */
export const invalidValuesBefore = (frame: DataFrame): InvalidValues[] =>
  noticedSteps(frame).flatMap((plan) => notices.get(plan)!.invalidValues ?? []);

/** Gives, once, each notice on the way to `frame`. */
export async function reportNotices(frame: DataFrame, { isOutput = false } = {}): Promise<void> {
  for (const plan of noticedSteps(frame)) {
    const notice = notices.get(plan);
    if (!notice || (notice.outputOnly && !isOutput)) continue;
    notices.delete(plan);
    await notice.report();
  }
}
