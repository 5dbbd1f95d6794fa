// How each input column's contribution depends on its value, in a sample of rows.
import type { DataFrame } from '../../frame/data-frame.js';
import { containsKind } from '../../frame/expr.js';
import type { Plan } from '../../frame/plan.js';
import { findColumn } from '../../frame/scope.js';
import { isNested, isNumeric, isTemporal, type Field } from '../../frame/types.js';
import { total } from '../metrics/total.js';
import type { PipelineModel } from '../pipeline.js';
import type { Effect, EffectGroup, MainEffects } from '../task.js';
import { contributionNames, explain, explainedStage, fixedClass, type ExplainOptions } from './explain.js';
import { explanationWork } from './model-parts.js';

/** In nodes times rows: a few hundredths of a second. */
const WORK = 2e6;
const [LEAST_ROWS, MOST_ROWS] = [64, 256];
/** Past this many nodes, even the fewest rows would take a noticeable part of the fit's time. */
const MAX_NODES = 1e6;
const MAX_COLUMNS = 6;
const MAX_GROUPS = 8;
/** A value that is rarer in the sample says little, and may be someone's name. */
const LEAST_GROUP_ROWS = 3;

type Cell = readonly [value: number | string | null, contribution: number];

const rounded = (value: number): number => Number(value.toPrecision(6)) + 0;
const mean = (values: readonly number[]): number => total(values) / values.length;

const groupOf = (cells: readonly Cell[], value: EffectGroup['value']): EffectGroup => ({
  value,
  contribution: rounded(mean(cells.map(([, contribution]) => contribution))),
  rows: cells.length,
});

function byValue(cells: readonly Cell[]): Cell[][] {
  const groups = new Map<Cell[0], Cell[]>();
  for (const cell of cells) (groups.get(cell[0]) ?? groups.set(cell[0], []).get(cell[0])!).push(cell);
  return [...groups.values()];
}

/** Runs of about equal size, each at its median. Equal values stay together. */
function orderedGroups(cells: readonly Cell[]): EffectGroup[] {
  const ties = byValue(cells).sort(([a], [b]) => (a![0]! < b![0]! ? -1 : 1));
  const size = Math.max(LEAST_GROUP_ROWS, ties.length > MAX_GROUPS ? cells.length / MAX_GROUPS : 0);
  const runs: Cell[][] = [];
  for (const tie of ties) {
    if (runs.length > 0 && runs.at(-1)!.length < size) runs.at(-1)!.push(...tie);
    else runs.push(tie);
  }
  if (runs.length > 1 && runs.at(-1)!.length < size / 2) runs.at(-2)!.push(...runs.pop()!);
  return runs.map((run) => groupOf(run, run[run.length >> 1]![0]));
}

/** The commonest values, from the highest contribution down. */
const categoryGroups = (cells: readonly Cell[]): EffectGroup[] =>
  byValue(cells)
    .filter(({ length }) => length >= LEAST_GROUP_ROWS)
    .sort((a, b) => b.length - a.length)
    .slice(0, MAX_GROUPS)
    .map((group) => groupOf(group, group[0]![0]))
    .sort((a, b) => b.contribution - a.contribution);

function effectOf({ name: column, type }: Field, size: number, cells: readonly Cell[]): Effect {
  const kind = isNumeric(type) ? 'number' : isTemporal(type) ? 'time' : 'category';
  const missing = cells.filter(([value]) => value === null || Number.isNaN(value));
  const present = cells.filter(([value]) => typeof value === 'string' || Number.isFinite(value));
  const groups = isNested(type) ? [] : kind === 'category' ? categoryGroups(present) : orderedGroups(present);
  if (!isNested(type) && missing.length >= LEAST_GROUP_ROWS) groups.push(groupOf(missing, null));
  return { column, kind, size: rounded(size), groups };
}

/** Whether a row of `plan` is the same in a sample as in the whole of `start`. */
function keepsToItsRow(plan: Plan, start: Plan): boolean {
  if (plan === start) return true;
  const isPlain =
    plan.kind === 'project'
      ? !plan.values.some((value) => containsKind(value, 'window'))
      : plan.kind === 'filter' || plan.kind === 'predict';
  return isPlain && 'input' in plan && keepsToItsRow(plan.input, start);
}

/** How many rows to give `mainEffects`: fewer for a larger model, and none for a huge one. */
export function affordableRows(model: PipelineModel): number {
  const nodes = explanationWork(explainedStage(model));
  return nodes > MAX_NODES ? 0 : Math.min(MOST_ROWS, Math.max(LEAST_ROWS, Math.floor(WORK / nodes)));
}

/** The columns that move the predictions for `sample` the most. Undefined where a stage reads across rows. */
export async function mainEffects(
  model: PipelineModel,
  sample: DataFrame,
  options: ExplainOptions,
): Promise<MainEffects | undefined> {
  const { inputs } = model.learned;
  const names = contributionNames(model.inputNames);
  // Copies, since a stage may write over its input.
  const copies = inputs.map((_, index) => `_mlrun_value${index}`);
  const values = inputs.map(({ name, type }, index) => {
    const value = isNested(type) ? sample.col(name).isNull() : sample.col(name);
    return value.cast(isNumeric(type) ? 'double' : 'string').alias(copies[index]!);
  });
  const explained = explain(model, sample.select('*', ...values), { ...options, oneClass: true });
  if (!keepsToItsRow(explained.plan, sample.plan) || findColumn(explained.schema, copies[0] ?? '') < 0)
    return undefined;
  const rows = await explained.select([...copies, ...names].map((name) => explained.col(name))).cells();
  const columns = inputs
    .map((field, index) => ({
      field,
      index,
      size: mean(rows.map((row) => Math.abs(row[inputs.length + index] as number))),
    }))
    .filter(({ size }) => size > 0 && size < Infinity)
    .sort((a, b) => b.size - a.size)
    .slice(0, MAX_COLUMNS)
    .map(({ field, index, size }) =>
      effectOf(
        field,
        size,
        rows.map((row) => [row[index], row[inputs.length + index]] as Cell),
      ),
    );
  const logOddsOf = fixedClass(explainedStage(model).learned.classes, { ...options, oneClass: true });
  return columns.length > 0 ? { rows: rows.length, logOddsOf, columns } : undefined;
}
