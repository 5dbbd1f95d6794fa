/** A piecewise-linear function of one feature. It is flat beyond its first and last knot. */
export interface CurveTerm {
  readonly kind: 'curve';
  readonly features: readonly [number];
  /** Ascending. */
  readonly knots: readonly number[];
  /** For each output, its value at each knot. */
  readonly values: readonly (readonly number[])[];
  /** For each output, its value where the feature is missing. */
  readonly fallback: readonly number[];
  /** The first output that this term adds to. */
  readonly output: number;
}

/** A lookup by the whole-number values of one or two features. */
export interface TableTerm {
  readonly kind: 'table';
  readonly features: readonly number[];
  /** For each feature, its value in each entry. */
  readonly keys: readonly (readonly number[])[];
  /** For each output, its value in each entry. */
  readonly values: readonly (readonly number[])[];
  /** For each output, its value where no entry fits. */
  readonly fallback: readonly number[];
  readonly output: number;
}

export type Term = CurveTerm | TableTerm;

/** A row's outputs are `base` plus its terms, added in order. This is a stored form: plain JSON, finite numbers. */
export interface AdditiveModel {
  readonly base: readonly number[];
  readonly terms: readonly Term[];
}

type AddTerm = (features: readonly Float64Array[], rows: number, outputs: readonly Float64Array[]) => void;

/** The knot at or below `x`, but not the last, and how far `x` is towards the next. */
export function locate(knots: readonly number[], x: number): [knot: number, share: number] {
  let knot = 0;
  while (knot < knots.length - 2 && x >= knots[knot + 1]!) knot++;
  return [knot, Math.min(1, Math.max(0, (x - knots[knot]!) / (knots[knot + 1]! - knots[knot]!)))];
}

const compileCurve =
  ({ features: [feature], knots, values, fallback, output }: CurveTerm): AddTerm =>
  (features, rows, outputs) => {
    const column = features[feature]!;
    values.forEach((atKnot, index) => {
      const sums = outputs[output + index]!;
      for (let row = 0; row < rows; row++) {
        const x = column[row]!;
        if (Number.isNaN(x)) {
          sums[row]! += fallback[index]!;
          continue;
        }
        const [knot, share] = locate(knots, x);
        sums[row]! += atKnot[knot]! + share * (atKnot[knot + 1]! - atKnot[knot]!);
      }
    });
  };

function compileTable({ features: [first, second], keys, values, fallback, output }: TableTerm): AddTerm {
  const entries = new Map<number, Map<number, number>>();
  keys[0]!.forEach((key, entry) => {
    const outer = keys[1]?.[entry] ?? 0;
    if (!entries.has(outer)) entries.set(outer, new Map());
    entries.get(outer)!.set(key, entry);
  });
  return (features, rows, outputs) => {
    const [inner, outer] = [features[first!]!, second === undefined ? undefined : features[second]];
    for (let row = 0; row < rows; row++) {
      const entry = entries.get(outer ? outer[row]! : 0)?.get(inner[row]!);
      for (let index = 0; index < values.length; index++)
        outputs[output + index]![row]! += entry === undefined ? fallback[index]! : values[index]![entry]!;
    }
  };
}

/** Gives one array for each output. NaN is missing. */
export function additivePredictor({ base, terms }: AdditiveModel): {
  predict: (features: readonly Float64Array[], rows: number) => Float64Array[];
} {
  const steps = terms.map((term) => (term.kind === 'curve' ? compileCurve(term) : compileTable(term)));
  return {
    predict(features, rows) {
      const outputs = base.map((start) => new Float64Array(rows).fill(start));
      for (const add of steps) add(features, rows, outputs);
      return outputs;
    },
  };
}

/** One model with the outputs of each of `models` in turn. */
export function concatOutputs(models: readonly AdditiveModel[]): AdditiveModel {
  let offset = 0;
  const terms = models.flatMap((model) => {
    const shifted = model.terms.map((term) => ({ ...term, output: term.output + offset }));
    offset += model.base.length;
    return shifted;
  });
  return { base: models.flatMap(({ base }) => base), terms };
}
