// Finds the rows at which a model would stop, or which it would drop. They are read off its plan, so that this holds
// for every stage, and for a recipe's own.
import { memoize } from '../../core/memoize.js';
import { quote } from '../../core/wording.js';
import { firstFault, valuesOf, type MarkedRows, type RowCheck } from '../../datasets/rejects.js';
import { Column, lit } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { childrenOf, literal, nodesOf, type Expr, type ExprOf } from '../../frame/expr.js';
import { coalesce, not, when } from '../../frame/functions/index.js';
import type { Plan, PlanOf } from '../../frame/plan.js';

/** For each `fail` in an expression, the condition on which a row reaches it. An inner one comes first. */
type Failures = ReadonlyMap<ExprOf<'fail'>, Expr>;

const [TRUE, FALSE] = [literal(true, 'boolean'), literal(false, 'boolean')];
const test = (name: 'isNull' | 'not', value: Expr): Expr => ({ kind: 'call', name, args: [value], type: 'boolean' });

/** `then`, unless one of the `exits` holds. */
const unless = (exits: readonly Expr[], then: Expr): Expr =>
  exits.length === 0
    ? then
    : { kind: 'case', branches: exits.map((when) => ({ when, then: FALSE })), otherwise: then, type: 'boolean' };
const either = (when: Expr, then: Expr, otherwise: Expr): Expr => ({
  kind: 'case',
  branches: [{ when, then }],
  otherwise,
  type: 'boolean',
});

const failuresOf: (expr: Expr) => Failures = memoize((expr: Expr): Failures => {
  const found = new Map<ExprOf<'fail'>, Expr>();
  const add = (child: Expr, reached: (condition: Expr) => Expr = (condition) => condition): void => {
    for (const [failure, condition] of failuresOf(child)) {
      const known = found.get(failure);
      found.set(failure, known ? either(known, TRUE, reached(condition)) : reached(condition));
    }
  };
  const exits: Expr[] = [];
  if (expr.kind === 'case') {
    for (const { when, then } of expr.branches) {
      add(when, (condition) => unless(exits, condition));
      add(then, (condition) => unless(exits, either(when, condition, FALSE)));
      exits.push(when);
    }
    add(expr.otherwise, (condition) => unless(exits, condition));
  } else if (expr.kind === 'call' && expr.name === 'coalesce') {
    for (const value of expr.args) {
      add(value, (condition) => unless(exits, condition));
      exits.push(test('not', test('isNull', value)));
    }
  } else childrenOf(expr).forEach((child) => add(child));
  return expr.kind === 'fail' ? found.set(expr, TRUE) : found;
});

/** The first input column that a value is made from. A vector has one for each slot. */
type Origin = string | undefined | readonly Origin[];

const firstName = (origin: Origin): string | undefined =>
  typeof origin === 'object' ? origin.map(firstName).find(Boolean) : origin;

function originOf(expr: Expr, origins: readonly Origin[]): Origin {
  if (expr.kind === 'column') return origins[expr.index];
  if (expr.kind === 'array') return expr.items.map((item) => originOf(item, origins));
  if (expr.kind === 'element') {
    const vector = originOf(expr.value, origins);
    return typeof vector === 'object' ? vector[expr.index] : vector;
  }
  const isLeaf = ({ kind }: Expr): boolean => kind === 'column' || kind === 'element';
  const leaves = nodesOf(expr, (node) => (isLeaf(node) ? [] : childrenOf(node))).filter(isLeaf);
  return firstName(leaves.map((leaf) => originOf(leaf, origins)));
}

const asColumn = (expr: Expr): Column => new Column('value', () => expr);
const termsOf = (condition: Expr): readonly Expr[] =>
  condition.kind === 'call' && condition.name === 'and' ? condition.args.flatMap(termsOf) : [condition];

type Step = PlanOf<'project' | 'filter' | 'predict'>;

/** The steps from `input` towards `output` that work row by row, up to the first prediction. */
function stepsBetween(input: Plan, output: Plan): Step[] {
  let steps: Step[] = [];
  for (let plan = output; plan !== input; plan = plan.input) {
    if (plan.kind === 'scan') return [];
    if (plan.kind === 'project' || plan.kind === 'filter') steps.unshift(plan);
    else if (plan.kind !== 'cache') steps = plan.kind === 'predict' ? [plan] : [];
  }
  return steps;
}

const computedBy = (step: Step): readonly Expr[] =>
  step.kind === 'project' ? step.values : step.kind === 'filter' ? [step.condition] : step.features;

function checksOf(step: Step, origins: readonly Origin[]): RowCheck[] {
  const columnOf = (expr: Expr): string | undefined => firstName(originOf(expr, origins));
  const failures = computedBy(step).flatMap((value) => [...failuresOf(value)]);
  const stops = failures.map(([{ value }, condition]) => ({
    column: columnOf(condition),
    violated: asColumn(condition),
    reason: asColumn(value),
  }));
  const drops = (step.kind === 'filter' ? termsOf(step.condition) : []).map((term) => {
    const column = columnOf(term);
    const reason = `A stage of the model skips the row${column ? ` for its value of ${quote(column)}` : ''}.`;
    return { column, violated: not(coalesce(asColumn(term), lit(false))), reason: lit(reason) };
  });
  return [...stops, ...drops];
}

/** Marks the rows of `input` that would not reach `output`. Undefined when every row is sure to. */
export function markRefusedRows(input: DataFrame, output: DataFrame): MarkedRows | undefined {
  const all = stepsBetween(input.plan, output.plan);
  const mayRefuse = (step: Step): boolean =>
    step.kind === 'filter' || computedBy(step).some((value) => failuresOf(value).size > 0);
  const steps = all.slice(0, all.findLastIndex(mayRefuse) + 1);
  if (steps.length === 0) return undefined;

  // Each step's columns keep their positions. After them come the input's own, and the marks.
  const own = valuesOf(input.schema);
  const carried = own.length + 2;
  let rows = input.select(...own, ...own, ...firstFault([]));
  let origins: readonly Origin[] = input.columns;
  for (const step of steps) {
    const checks = checksOf(step, origins);
    const before = valuesOf(rows.schema);
    if (checks.length > 0) rows = rows.select(...before.slice(0, -2), ...firstFault(checks, before.slice(-2)));
    if (step.kind !== 'project' || step === steps.at(-1)) continue;
    const isSound = before.at(-1)!.isNull();
    const values = step.values.map((value) =>
      failuresOf(value).size > 0 ? when(isSound, asColumn(value)) : asColumn(value),
    );
    rows = rows.select(...values, ...before.slice(-carried));
    origins = step.values.map((value) => originOf(value, origins));
  }
  return rows.select(valuesOf(rows.schema).slice(-carried));
}
