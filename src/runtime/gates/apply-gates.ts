import type { MlrunError } from '../../core/errors.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { scoredColumns } from '../../sdk/evaluation-settings.js';
import type { FittedModel } from '../../sdk/types.js';
import { builtInMetrics, evaluate, recordedMetrics, type Holdout } from '../evaluation/evaluator.js';
import type { Run } from '../run.js';
import { scoreChampion, type ChampionScore } from './champion.js';
import { BASELINE, checkGate, gateError, metricOf, type Gate } from './gate.js';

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

const aliasesOf = (gates: readonly Gate[]): string[] => [
  ...new Set(gates.flatMap(({ reference }) => (reference === undefined || reference === BASELINE ? [] : reference))),
];

export const gatedAliases = ({ job }: Run): string[] => aliasesOf(job.gates);

/** The champions' half of each comparison. It comes before the fit, since one that cannot be compared ends the run. */
export async function scoreChampions(
  run: Run,
  aliases: string[],
  holdout: Holdout,
  table: DataFrame,
): Promise<Map<string, ChampionScore>> {
  const scores = new Map<string, ChampionScore>();
  for (const alias of aliases)
    scores.set(alias, await run.step(`score ${alias}`, () => scoreChampion(run, alias, holdout, table)));
  return scores;
}

/** The other half: the new model on the rows that each champion was scored on. */
export async function scoreChallenger(
  run: Run,
  champions: ReadonlyMap<string, ChampionScore>,
  { context, evaluator }: Holdout,
  model: FittedModel,
): Promise<Map<string, ChampionScore>> {
  const scores = new Map(champions);
  const measure = async (rows: DataFrame) => recordedMetrics(await evaluate(context, evaluator, model, rows));
  for (const [alias, { rows, comparison, retest, ...score }] of champions) {
    if (!rows || !comparison) continue;
    await run.step(`compare with ${alias}`, async () => {
      const metrics = await measure(rows);
      const earlier = retest && {
        metrics: retest.metrics,
        count: retest.count,
        challenger: await measure(retest.rows),
      };
      scores.set(alias, { ...score, challenger: metrics, earlier, comparison: { ...comparison, metrics } });
    });
  }
  return scores;
}

/** Records each gate's result from the record's metrics, and gives the failure if there is one. */
export function applyGates(
  { job, record, log }: Run,
  champions: ReadonlyMap<string, ChampionScore>,
): MlrunError | undefined {
  const { metrics = {}, baseline } = record;
  const comparisons = [...champions.values()].flatMap(({ comparison }) => comparison ?? []);
  if (comparisons.length > 0) record.comparisons = comparisons;
  record.gates = job.gates.map((gate) => checkGate(gate, { metrics, baseline, champions }));
  for (const { note } of record.gates) if (note) log.warn(note);
  return gateError(record.gates);
}
