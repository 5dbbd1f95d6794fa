import type { Config } from '../../core/config.js';
import { MlrunError } from '../../core/errors.js';
import { gateFigures } from '../../core/format.js';
import { didYouMean, plural, quote } from '../../core/wording.js';
import { findMetric } from '../../ml/metrics/metric-names.js';
import { isAliasName } from '../../workspace/alias-store.js';
import type { GateResult, RecordedMetrics } from '../../workspace/run-record.js';

export const GATES_KEY = 'evaluation.gates';
export const BASELINE = 'baseline';

export const COMPARISONS = {
  '<': (value: number, limit: number) => value < limit,
  '<=': (value: number, limit: number) => value <= limit,
  '>': (value: number, limit: number) => value > limit,
  '>=': (value: number, limit: number) => value >= limit,
};

/** `metric comparison factor × the reference's metric`; with no reference, the factor is the limit itself. */
export interface Gate {
  readonly text: string;
  readonly source: string;
  readonly metric: string;
  readonly comparison: keyof typeof COMPARISONS;
  readonly factor: number;
  /** `baseline`, or a model's alias. */
  readonly reference?: string;
}

const isNumber = (text: string): boolean => text !== '' && !/^0[box]/i.test(text) && Number.isFinite(Number(text));

export function parseGate(written: string, source: string): Gate {
  const text = written.trim();
  const [, metric, comparison, limit = ''] = /^([^<>=!]*[^<>=!\s])\s*([<>]=?)(.*)$/.exec(text) ?? [];
  const terms = limit.split('*').map((term) => term.trim());
  const [numbers, names] = [terms.filter(isNumber), terms.filter((term) => !isNumber(term))];
  const reference = names[0]?.toLowerCase() === BASELINE ? BASELINE : names[0];
  const isKnownReference = reference === undefined || reference === BASELINE || isAliasName(reference);
  if (metric && numbers.length <= 1 && names.length <= 1 && isKnownReference)
    return {
      text,
      source,
      metric,
      comparison: comparison as Gate['comparison'],
      factor: Number(numbers[0] ?? 1),
      reference,
    };
  throw new MlrunError(
    'CONFIG_INVALID',
    `The gate ${quote(text)} (${source}) is not a metric, one of < <= > >=, and a limit. Write it like 'MAPE<=0.06', 'RMSE<baseline' or 'auroc>=0.99*champion', in quotes on a command line.`,
  );
}

/** The gates of the train mode's config, and then those of the flags. */
export function gateTexts(config: Config, flags: readonly string[] = []): [text: string, source: string][] {
  const source = `${GATES_KEY}, ${config.entries.get(GATES_KEY)?.source}`;
  return [
    ...config.list(GATES_KEY, []).map((text): [string, string] => [text, source]),
    ...[flags].flat().map((text): [string, string] => [String(text), '--gate']),
  ];
}

/** The one of `known` that the gate means. */
export function metricOf({ text, source, metric }: Gate, known: readonly string[]): string {
  const found = findMetric(metric, known);
  if (found !== undefined) return found;
  throw new MlrunError(
    'CONFIG_INVALID',
    `The gate ${quote(text)} (${source}) names the metric ${quote(metric)}, which this run does not measure.${didYouMean(metric, known)} It measures ${known.join(', ')}; evaluation.metrics and the evaluator decide which.`,
  );
}

export function assertEvaluated(gates: readonly Gate[], evaluateModel: boolean): void {
  if (gates.length === 0 || evaluateModel) return;
  throw new MlrunError(
    'CONFIG_INVALID',
    `The gate ${quote(gates[0]!.text)} needs metrics, but application.yaml sets evaluateModel: false. Set it to true, or drop the gate.`,
  );
}

/** What an aliased model scored on this run's test rows. An alias that does not exist has only a note. */
export interface ReferenceScore {
  readonly metrics?: RecordedMetrics;
  /** What the new model scored on the same rows, which may be only some of the test rows. */
  readonly challenger?: RecordedMetrics;
  /** Both again, on the `count` of those rows that the aliased model was tested on in its own run. */
  readonly earlier?: {
    readonly metrics: RecordedMetrics;
    readonly challenger: RecordedMetrics;
    readonly count: number;
  };
  /** The rows cannot decide between the two, so the gate fails. The note says why. */
  readonly refused?: boolean;
  readonly note?: string;
}

export interface Scores {
  readonly metrics: RecordedMetrics;
  readonly baseline?: RecordedMetrics;
  readonly champions: ReadonlyMap<string, ReferenceScore>;
}

/** Sums over rows differ in their last bits with the order of the rows, which must not decide between equal models. */
const isTie = (value: number, limit: number): boolean => Math.abs(value - limit) <= 1e-12 * Math.abs(limit);

/** A champion that does worse than this, relative to its own test rows, has met rows of another kind. */
const MAX_DECLINE = 0.05;

/**
 * New rows with wrong labels make both models look bad, and the one that learned them a little less so. A real change
 * in the data differs, in that the new model makes up much of what the champion has lost.
 */
function labelsAreSuspect(
  { comparison }: Gate,
  name: string,
  { metrics, challenger, earlier }: ReferenceScore,
): boolean {
  const [then, now, value] = [earlier?.metrics, metrics, challenger].map((of) => of?.[name] ?? NaN) as [
    number,
    number,
    number,
  ];
  const worse = comparison.startsWith('<') ? 1 : -1;
  const [lost, regained] = [worse * (now - then), worse * (now - value)];
  return lost > MAX_DECLINE * Math.abs(then) && regained < lost / 2;
}

/** A metric or a limit that is not a number fails. */
function compare(gate: Gate, value: number | null = null, base: number | null = null): GateResult {
  const limit = base === null ? null : gate.factor * base;
  const passed =
    value !== null &&
    limit !== null &&
    COMPARISONS[gate.comparison](gate.reference && isTie(value, limit) ? limit : value, limit);
  return { gate: gate.text, passed, value, limit };
}

export function checkGate(gate: Gate, { metrics, baseline = {}, champions }: Scores): GateResult {
  const name = metricOf(gate, Object.keys(metrics));
  const champion = champions.get(gate.reference ?? '');
  if (!champion) return compare(gate, metrics[name], gate.reference === BASELINE ? baseline[name] : 1);
  const { challenger = metrics, earlier, refused, note } = champion;
  const value = challenger[name] ?? null;
  if (!champion.metrics) return { gate: gate.text, passed: value !== null && !refused, value, note };

  const result = { ...compare(gate, value, champion.metrics[name]), note };
  if (!result.passed || !earlier || !labelsAreSuspect(gate, name, champion)) return result;
  const retest = compare(gate, earlier.challenger[name], earlier.metrics[name]);
  if (retest.passed) return result;
  return {
    ...retest,
    note: `Both models do poorly on the new rows, whose labels may be wrong. So ${gate.text} was also checked on the ${plural(earlier.count, 'row')} that ${quote(gate.reference!)} was tested on before, and fails there. If the labels are right, train once without this gate.`,
  };
}

export function gateError(results: readonly GateResult[]): MlrunError | undefined {
  const failed = results.filter(({ passed }) => !passed);
  if (failed.length === 0) return undefined;
  const details = failed.map((result) => {
    const [value, limit] = gateFigures(result);
    if (result.limit === undefined && result.value !== null) return `${result.gate} (the models could not be compared)`;
    return `${result.gate} (${value}${limit && ` against ${limit}`})`;
  });
  return new MlrunError(
    'GATE_FAILED',
    `The model failed ${plural(failed.length, 'gate')}: ${details.join(', ')}. It is saved, and "mlrun runs report latest" in the recipe's folder shows more.`,
  );
}
