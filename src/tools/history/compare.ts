import type { DatasetUse, RunRecord } from '../../workspace/run-record.js';

/** Null on a side that lacks it. */
export interface Difference<T> {
  readonly name: string;
  readonly a: T | null;
  readonly b: T | null;
}

/** What differs between two runs. Every metric is listed, changed or not. */
export interface Comparison {
  readonly a: string;
  readonly b: string;
  readonly config: Difference<string>[];
  /** The hashes of recipe files. */
  readonly code: Difference<string>[];
  /** The inputs, paired in the order of reading. */
  readonly data: Difference<DatasetUse>[];
  readonly environment: Difference<string>[];
  readonly metrics: (Difference<number> & {
    readonly change: number | null;
    /** The sides that measured it and got NaN. */
    readonly nan?: readonly ('a' | 'b')[];
  })[];
}

type Values<T> = Readonly<Record<string, T | null | undefined>>;

const pairs = <T>(a: Values<T> = {}, b: Values<T> = {}): Difference<T>[] =>
  Object.keys({ ...a, ...b }).map((name) => ({ name, a: a[name] ?? null, b: b[name] ?? null }));

const changed = (a: Values<string>, b: Values<string>): Difference<string>[] =>
  pairs(a, b).filter((pair) => pair.a !== pair.b);

const inputsOf = ({ inputs }: RunRecord): Values<DatasetUse> =>
  Object.fromEntries(inputs.map((use, index) => [`input ${index + 1}`, use]));

const environmentOf = ({ mode, state, recipe, versions, backend, gitCommit, modelId }: RunRecord): Values<string> => ({
  mode,
  state,
  recipe,
  ...versions,
  backend,
  'git commit': gitCommit,
  model: mode === 'score' ? modelId : undefined,
});

export const compareRuns = (a: RunRecord, b: RunRecord): Comparison => ({
  a: a.id,
  b: b.id,
  config: changed(a.config, b.config),
  code: changed(a.code, b.code),
  data: pairs(inputsOf(a), inputsOf(b)).filter((pair) => !pair.a?.sha256 || pair.a.sha256 !== pair.b?.sha256),
  environment: changed(environmentOf(a), environmentOf(b)),
  metrics: pairs(a.metrics, b.metrics).map((pair) => {
    const nan = (['a', 'b'] as const).filter((side) => ({ a, b })[side].metrics?.[pair.name] === null);
    return {
      ...pair,
      change: pair.a === null || pair.b === null ? null : pair.b - pair.a,
      ...(nan.length > 0 && { nan }),
    };
  }),
});
