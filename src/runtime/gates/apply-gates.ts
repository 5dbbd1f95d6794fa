import type { MlrunError } from '../../core/errors.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { scoredColumns } from '../../sdk/evaluation-settings.js';
import { builtInMetrics, evaluate, type Holdout } from '../evaluation/evaluator.js';
import type { Run } from '../run.js';
import { scoreChampion } from './champion.js';
import { BASELINE, checkGate, gateError, metricOf, type Gate, type ReferenceScore } from './gate.js';

/** A recipe's own evaluator tells its metrics only by evaluating, so it is shown a model that is always right. */
async function ownMetrics({ context, evaluator, split }: Holdout): Promise<string[] | undefined> {
  const { labelCol, predictionCol } = scoredColumns(context.config, {});
  const transform = (frame: DataFrame): DataFrame => frame.withColumn(predictionCol, frame.col(labelCol));
  return evaluate(context, evaluator, { transform }, split.test).then(Object.keys, () => undefined);
}

/** Refuses, before any training, a gate on a metric that will not be measured. */
export async function assertGatesMeasured({ job }: Run, holdout: Holdout): Promise<void> {
  if (job.gates.length === 0) return;
  const known = builtInMetrics(holdout.evaluator, holdout.context.config) ?? (await ownMetrics(holdout));
  if (known) for (const gate of job.gates) metricOf(gate, known);
}

export const aliasesOf = (gates: readonly Gate[]): string[] => [
  ...new Set(gates.flatMap(({ reference }) => (reference === undefined || reference === BASELINE ? [] : reference))),
];

export const gatedAliases = ({ job }: Run): string[] => aliasesOf(job.gates);

export async function scoreChampions(
  run: Run,
  aliases: string[],
  holdout: Holdout,
): Promise<Map<string, ReferenceScore>> {
  const scores = new Map<string, ReferenceScore>();
  for (const alias of aliases)
    scores.set(alias, await run.step(`score ${alias}`, () => scoreChampion(run, alias, holdout)));
  return scores;
}

/** Records each gate's result from the record's metrics, and gives the failure if there is one. */
export function applyGates(
  { job, record, log }: Run,
  champions: ReadonlyMap<string, ReferenceScore>,
): MlrunError | undefined {
  const { metrics = {}, baseline } = record;
  record.gates = job.gates.map((gate) => checkGate(gate, { metrics, baseline, champions }));
  for (const { note } of record.gates) if (note) log.warn(note);
  return gateError(record.gates);
}
