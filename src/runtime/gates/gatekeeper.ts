import type { MlrunError } from '../../core/errors.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { scoredColumns } from '../../sdk/evaluation-settings.js';
import { builtInMetrics } from '../evaluation/choose-evaluator.js';
import { evaluate } from '../evaluation/evaluation.js';
import type { Run } from '../run.js';
import { scoreChampion, type Contest } from './champion.js';
import { BASELINE, metricOf } from './gate.js';
import { gateFailure, judgeGate, type RivalScore } from './verdict.js';

/** A recipe's own evaluator tells its metrics only by evaluating, so it is shown a model that is always right. */
async function ownMetrics({ bench, evaluator, split }: Contest): Promise<string[] | undefined> {
  const { labelCol, predictionCol } = scoredColumns(bench.config, {});
  const transform = (frame: DataFrame): DataFrame => frame.withColumn(predictionCol, frame.col(labelCol));
  return evaluate(bench, evaluator, { transform }, split.test).then(Object.keys, () => undefined);
}

/** Refuses, before any training, a gate on a metric that will not be measured. */
export async function assertGatesMeasured({ job }: Run, contest: Contest): Promise<void> {
  if (job.gates.length === 0) return;
  const known = builtInMetrics(contest.evaluator, contest.bench.config) ?? (await ownMetrics(contest));
  if (known) for (const gate of job.gates) metricOf(gate, known);
}

export const gatedAliases = ({ job }: Run): string[] => [
  ...new Set(job.gates.flatMap(({ rival }) => (rival === undefined || rival === BASELINE ? [] : rival))),
];

export async function scoreChampions(run: Run, aliases: string[], contest: Contest): Promise<Map<string, RivalScore>> {
  const scores = new Map<string, RivalScore>();
  for (const alias of aliases)
    scores.set(alias, await run.step(`score ${alias}`, () => scoreChampion(run, alias, contest)));
  return scores;
}

/** Records each gate's result from the record's metrics, and gives the failure if there is one. */
export function applyGates({ job, record, log }: Run, rivals: ReadonlyMap<string, RivalScore>): MlrunError | undefined {
  const { metrics = {}, baseline } = record;
  record.gates = job.gates.map((gate) => judgeGate(gate, { metrics, baseline, rivals }));
  for (const { note } of record.gates) if (note) log.warn(note);
  return gateFailure(record.gates);
}
