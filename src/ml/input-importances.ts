// Traces a model's importances back through the stages before it, to the columns of the pipeline's input.
import { col } from '../frame/column.js';
import type { DataFrame } from '../frame/data-frame.js';
import { columnsOf, nodesOf, childrenOf, type Expr } from '../frame/expr.js';
import type { Plan } from '../frame/plan.js';
import { findColumn } from '../frame/scope.js';
import type { ColumnMetadata } from '../frame/types.js';
import { total } from './metrics/total.js';
import { PipelineModel } from './pipeline.js';
import { applyStage, type Transformer } from './stage.js';
import { fitSummaryOf, type FitSummary } from './task.js';

/** The part that each input column has in a value. They sum to 1, or there are none. */
type Shares = ReadonlyMap<string, number>;

interface Lineage {
  readonly shares: Shares;
  /** Of a vector: one for each slot, or for each part of a sparse one. */
  readonly parts?: readonly { readonly name: string; readonly shares: Shares }[];
}

const NONE: Lineage = { shares: new Map() };

function weightedSum(terms: readonly (readonly [Shares, number])[]): Shares {
  const sums = new Map<string, number>();
  for (const [shares, weight] of terms)
    for (const [column, share] of shares) sums.set(column, (sums.get(column) ?? 0) + share * weight);
  const whole = total([...sums.values()]) || 1;
  return new Map([...sums].map(([column, sum]) => [column, sum / whole]));
}

/** A value that is made from several others is owed to them equally. */
function mix(sources: readonly Shares[]): Shares {
  const distinct = [...new Set(sources)];
  return distinct.length === 1 ? distinct[0]! : weightedSum(distinct.map((shares) => [shares, 1]));
}

const partNames = (metadata: ColumnMetadata | undefined): string[] | undefined =>
  (metadata?.parts ?? metadata?.slots)?.map(({ name }) => name);

/** One slot of a vector comes from what that slot came from, and not from the whole vector. */
function sharesOf(expr: Expr, input: readonly Lineage[]): Shares {
  const known = (node: Expr): Shares | undefined => {
    if (node.kind === 'column') return input[node.index]!.shares;
    if (node.kind !== 'element' || node.value.kind !== 'column' || !node.value.metadata?.slots) return undefined;
    return input[node.value.index]!.parts?.[node.index]?.shares;
  };
  const nodes = nodesOf(expr, (node) => (known(node) ? [] : childrenOf(node)));
  return mix(nodes.flatMap((node) => known(node) ?? []));
}

function lineageOf(expr: Expr, input: readonly Lineage[], plan: Plan): Lineage {
  if (expr.kind === 'column') return input[expr.index]!;
  const names = partNames(expr.metadata);
  if (!names) return { shares: sharesOf(expr, input) };
  const read = [...new Set(columnsOf(expr))];
  // A scaler's slots keep their names and their meaning, even where each is divided by the norm of all.
  const scaled = read
    .map((index) => input[index]!)
    .find(({ parts }) => parts?.length === names.length && parts.every(({ name }, at) => name === names[at]));
  if (scaled) return scaled;

  const shares = sharesOf(expr, input);
  if (expr.kind === 'array')
    return { shares, parts: names.map((name, at) => ({ name, shares: sharesOf(expr.items[at]!, input) })) };
  // The parts of a sparse vector are named after the columns or slots that they came from.
  const named = new Map(
    read.flatMap((index) => {
      const { parts, shares } = input[index]!;
      const all = [{ name: plan.schema[index]!.name, shares }, ...(parts ?? [])];
      return all.map((part) => [part.name.toLowerCase(), part.shares] as const);
    }),
  );
  return { shares, parts: names.map((name) => ({ name, shares: named.get(name.toLowerCase()) ?? shares })) };
}

/** The lineage of each column of `plan`, given those of the plans in `known`. Read off the plan, as `columnFlow` is. */
function trace(plan: Plan, known: Map<Plan, readonly Lineage[]>): readonly Lineage[] {
  if (!known.has(plan)) known.set(plan, traceStep(plan, known));
  return known.get(plan)!;
}

function traceStep(plan: Plan, known: Map<Plan, readonly Lineage[]>): readonly Lineage[] {
  if (plan.kind === 'scan') return plan.schema.map(() => NONE);
  const input = trace(plan.input, known);
  const madeFrom = (values: readonly Expr[]): Lineage => ({ shares: mix(values.map((one) => sharesOf(one, input))) });
  switch (plan.kind) {
    case 'project':
    case 'aggregate':
      return plan.values.map((value) => lineageOf(value, input, plan.input));
    case 'join': {
      // What is looked up in another table is owed to the key.
      const right = trace(plan.right, known);
      const key = plan.condition ? { shares: sharesOf(plan.condition, [...input, ...right]) } : NONE;
      return [...input, ...right.map((column) => (column.shares.size > 0 ? column : key))];
    }
    case 'number':
      return [...input, madeFrom(plan.keys)];
    case 'predict':
      return [...input, madeFrom(plan.features)];
    case 'filter':
    case 'sort':
    case 'distinct':
    case 'union':
    case 'limit':
    case 'cache':
      return input;
  }
}

/** A tuner's model stands for its best one. */
export function stepsOf(model: Transformer): Transformer[] {
  if (model instanceof PipelineModel) return model.stages.flatMap(stepsOf);
  const { bestModel } = model as { bestModel?: Transformer };
  return bestModel ? stepsOf(bestModel) : [model];
}

/** What a step says that it relies on, in input columns. Undefined for a step that does not say. */
function reliance(step: Transformer, frame: DataFrame, lineages: readonly Lineage[]): Shares | undefined {
  const { importances, inputImportances } = fitSummaryOf(step);
  const named = (name: string): Lineage => lineages[findColumn(frame.schema, name)] ?? NONE;
  if (inputImportances)
    return weightedSum(inputImportances.map(({ column, importance }) => [named(column).shares, importance]));
  const { featuresCol } = step.params as { featuresCol?: unknown };
  if (!importances || typeof featuresCol !== 'string') return undefined;
  const { parts, shares } = named(featuresCol);
  const aligned = parts?.length === importances.length ? parts : undefined;
  return weightedSum(importances.map(({ importance }, at) => [aligned?.[at]!.shares ?? shares, importance]));
}

/** Applies steps in turn, and knows which columns of the first frame each column of the latest is made from. */
export class InputTracer {
  /** What the last step that has importances relies on. */
  relied: Shares | undefined;
  #lineages: readonly Lineage[];

  constructor(private frame: DataFrame) {
    this.#lineages = frame.schema.map(({ name, metadata }) => {
      const shares = new Map([[name, 1]]);
      return { shares, parts: partNames(metadata)?.map((part) => ({ name: part, shares })) };
    });
  }

  /** The output of a model passes its part on by that model's own importances. */
  apply(step: Transformer): DataFrame {
    const relied = reliance(step, this.frame, this.#lineages);
    const before = new Set(this.#lineages);
    const output = applyStage(step, this.frame);
    this.#lineages = trace(output.plan, new Map([[this.frame.plan, this.#lineages]])).map((column) =>
      relied && !before.has(column)
        ? { shares: relied, parts: column.parts?.map(({ name }) => ({ name, shares: relied })) }
        : column,
    );
    [this.frame, this.relied] = [output, relied ?? this.relied];
    return output;
  }

  /** Of a column of the latest frame, which may be nested, or of one slot or part of it. */
  sharesOf(name: string, part?: number): Shares {
    const { shares, parts } = lineageOf(col(name).bind(this.frame.schema), this.#lineages, this.frame.plan);
    return (part === undefined ? undefined : parts?.[part]?.shares) ?? shares;
  }
}

/**
 * The importances of the last model in `model` that has any, summed by the columns of `frame`, largest first. It runs no
 * query.
 */
export function inputImportances(model: Transformer, frame: DataFrame): FitSummary['inputImportances'] {
  const tracer = new InputTracer(frame);
  for (const step of stepsOf(model)) tracer.apply(step);
  const { relied } = tracer;
  return (
    relied &&
    [...relied].map(([column, importance]) => ({ column, importance })).sort((a, b) => b.importance - a.importance)
  );
}
