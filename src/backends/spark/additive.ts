import type { AdditiveModel, Term } from '../../ml/additive.js';
import { lookup } from './lookup.js';
import { numberArray } from './syntax.js';

const double = (value: number): string => `CAST('${value}' AS DOUBLE)`;

/** A row's entry in a table, or the knot at or below it on a curve. Null where there is none. */
function position(term: Term, features: readonly string[]): string {
  const values = term.features.map((feature) => features[feature]!);
  if (term.kind === 'curve') {
    const passed = term.knots.slice(1, -1).map((knot) => ` + CAST(${values[0]} >= ${double(knot)} AS INT)`);
    return `IF(${values[0]} IS NULL OR isnan(${values[0]}), NULL, 0${passed.join('')})`;
  }
  const keys = term.keys[0]!.map((_, entry) => term.keys.map((column) => column[entry]).join(':'));
  if (keys.length === 0) return 'CAST(NULL AS INT)';
  const whole = values.map((x) => `CAST(IF(${x} = rint(${x}), TRY_CAST(${x} AS BIGINT), NULL) AS STRING)`);
  return lookup(whole.join(" || ':' || "), keys, [...keys.keys()], 'int');
}

function value(term: Term, output: number, at: string, features: readonly string[]): string {
  const [values, fallback] = [term.values[output]!, double(term.fallback[output]!)];
  if (values.length === 0) return fallback;
  const pick = (numbers: readonly number[]): string => `get(${numberArray(numbers, 'DOUBLE')}, ${at})`;
  if (term.kind === 'table') return `coalesce(${pick(values)}, ${fallback})`;
  const steps = (numbers: readonly number[]): string => pick(numbers.slice(1).map((next, i) => next - numbers[i]!));
  const share = `least(1D, greatest(0D, (${features[term.features[0]]} - ${pick(term.knots)}) / ${steps(term.knots)}))`;
  return `coalesce(${pick(values)} + ${share} * ${steps(values)}, ${fallback})`;
}

/** Pairwise, so that thousands of terms make a shallow expression. */
const sum = (terms: readonly string[]): string =>
  terms.length === 1
    ? terms[0]!
    : `(${sum(terms.slice(0, terms.length >> 1))} + ${sum(terms.slice(terms.length >> 1))})`;

/** The SQL for each output of an additive model. */
export function additiveScores(
  { base, terms }: AdditiveModel,
  given: readonly string[],
  select: (values: readonly string[]) => readonly string[],
): string[] {
  const names = select([...given, ...terms.map((term) => position(term, given))]);
  const addends = base.map((start) => [double(start)]);
  terms.forEach((term, index) =>
    term.values.forEach((_, output) =>
      addends[term.output + output]!.push(value(term, output, names[given.length + index]!, names)),
    ),
  );
  return addends.map(sum);
}
