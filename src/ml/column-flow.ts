import type { DataFrame } from '../frame/data-frame.js';
import { columnsOf, type Expr } from '../frame/expr.js';
import type { Plan } from '../frame/plan.js';

/** The input columns that a step reads, and the columns that it adds or changes. */
export interface ColumnFlow {
  readonly reads: readonly string[];
  readonly writes: readonly string[];
}

/** For each column of a plan: the input column that it passes on unchanged, if it does. */
type Origins = readonly (number | undefined)[];

/** Read off the plan, so that it holds for users' own transformers too. */
export function columnFlow(before: DataFrame, after: DataFrame): ColumnFlow {
  const read = new Set<number | undefined>();
  const use = (expr: Expr, origins: Origins): undefined => {
    for (const index of columnsOf(expr)) read.add(origins[index]);
  };

  const trace = (plan: Plan): Origins => {
    if (plan === before.plan) return plan.schema.map((_, index) => index);
    if (plan.kind === 'scan') return [];
    const input = trace(plan.input);
    switch (plan.kind) {
      case 'project':
      case 'aggregate':
        return plan.values.map((value) => (value.kind === 'column' ? input[value.index] : use(value, input)));
      case 'join': {
        const both = [...plan.input.schema.map((_, index) => input[index]), ...trace(plan.right)];
        if (plan.condition) use(plan.condition, both);
        return both;
      }
      case 'filter':
        use(plan.condition, input);
        return input;
      case 'number':
        for (const value of [...plan.keys, ...plan.order.map((key) => key.value)]) use(value, input);
        return input;
      case 'sort':
        for (const { value } of plan.keys) use(value, input);
        return input;
      case 'predict':
        for (const feature of plan.features) use(feature, input);
        return input;
      case 'distinct':
        for (const key of plan.keys ?? []) read.add(input[key]);
        return input;
      case 'union':
        trace(plan.right);
        return input;
      case 'limit':
      case 'cache':
        return input;
    }
  };

  const origins = trace(after.plan);
  const writes = after.columns.filter((name, index) => {
    const origin = origins[index];
    if (origin !== undefined && before.schema[origin]!.name === name) return false;
    read.add(origin);
    return true;
  });
  return { reads: before.columns.filter((_, index) => read.has(index)), writes };
}
