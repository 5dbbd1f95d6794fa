import type { Config } from '../../core/config.js';
import { formatMetric } from '../../core/format.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { findColumn } from '../../frame/scope.js';
import { testClassWarnings } from '../../ml/class-warnings.js';
import { probabilityClasses } from '../../ml/metrics/classified-rows.js';
import { diagnose } from '../../ml/metrics/diagnostics.js';
import { headlineMetric, higherIsBetter, type Metrics } from '../../ml/metrics/metric-names.js';
import { countedRows } from '../../ml/metrics/weights.js';
import { reportNotices } from '../../ml/row-notices.js';
import { taskOf } from '../../ml/task.js';
import { scoredColumns, setting, type EvaluatedColumns } from '../../sdk/evaluation-settings.js';
import { BuiltInEvaluator } from '../../sdk/evaluators.js';
import type { MLEvaluator } from '../../sdk/ml-evaluator.js';
import type { FittedModel } from '../../sdk/types.js';
import type { RunRecord } from '../../workspace/run-record.js';
import { baselineModel, classWeights, withColumns } from './baseline.js';
import { builtInMetrics, type Judging } from './choose-evaluator.js';
import { evaluate, recordedMetrics, type Split } from './evaluation.js';
import type { Workbench } from '../modes/shared.js';

const MAX_CLASSES = 1000;

/** The first metric that the recipe lists, or else the most telling one, among those that both sides define. */
export function decidingMetric(config: Config, metrics: Metrics, rival: Metrics): string | undefined {
  const names = Object.keys(metrics).filter(
    (name) => higherIsBetter(name) !== undefined && ![metrics[name], rival[name] ?? NaN].some(Number.isNaN),
  );
  return setting(config, 'metrics') === undefined ? headlineMetric(names) : names[0];
}

function shortfall(config: Config, metrics: Metrics, baseline: Metrics): string | undefined {
  const name = decidingMetric(config, metrics, baseline);
  if (name === undefined) return undefined;
  const [value, limit] = [metrics[name]!, baseline[name]!];
  if (higherIsBetter(name) ? value > limit : value < limit) return undefined;
  return `The model does not beat its baseline: ${name} is ${formatMetric(value)}, against ${formatMetric(limit)}.`;
}

export const evaluatedColumns = (evaluator: MLEvaluator, config: Config, model: FittedModel): EvaluatedColumns =>
  evaluator instanceof BuiltInEvaluator ? evaluator.columns(config, model) : scoredColumns(config, model);

/** Undefined when the label is not known, or has too many values to be classes. */
async function trainedClassWeights(
  { program }: Workbench,
  model: FittedModel,
  train: DataFrame,
  columns: EvaluatedColumns,
): Promise<Map<string, number> | undefined> {
  const { labelCol, weightCol } = columns;
  const rows = await program.call('The model', () => withColumns(model, train, labelCol, weightCol));
  if (findColumn(rows.schema, labelCol) < 0) return undefined;
  const weights = await classWeights(await countedRows(rows, weightCol, 'training'), columns);
  return weights.size <= MAX_CLASSES ? weights : undefined;
}

/** A model's metrics on the test rows, beside the baseline's, with what a report draws. */
export async function assess(
  bench: Workbench,
  judging: Judging,
  model: FittedModel,
  split: Split,
): Promise<Partial<RunRecord>> {
  const { program, config } = bench;
  const { evaluator } = judging;
  const named = evaluatedColumns(evaluator, config, model);
  const scored = await program.call('The model', () => model.transform(split.test));
  const trained = judging.classifier ? await trainedClassWeights(bench, model, split.train, named) : undefined;
  const trainedClasses = trained && !taskOf(model) ? [...trained.keys()] : undefined;
  const columns = { ...named, trainedClasses };
  const kept = builtInMetrics(evaluator, config) && evaluatedPart(scored, columns, config)?.cache();
  const test = kept ?? split.test;
  const transform = (frame: DataFrame) => (frame === kept ? kept : model.transform(frame));
  const members = { transform: { value: transform }, trainedClasses: { value: trainedClasses } };
  const standIn = kept || trainedClasses ? (Object.create(model, members) as FittedModel) : model;
  const result = await measure(bench, { ...judging, columns, scored: kept ?? scored }, standIn, { ...split, test });
  if (trained && result.confusionMatrix) {
    const order = taskOf(model)?.classes && probabilityClasses(scored, columns);
    const label = setting(config, 'labelColumn') ?? columns.labelCol;
    for (const doubt of testClassWarnings(label, result.confusionMatrix, trained, order)) bench.session.log.warn(doubt);
  }
  await reportNotices(scored);
  if (kept) await bench.session.backend.uncache(kept.plan);
  return result;
}

/** The few columns that a built-in evaluator reads. Keeping them spares a prediction pass for each later query. */
function evaluatedPart(scored: DataFrame, columns: EvaluatedColumns, config: Config): DataFrame | undefined {
  const { labelCol, predictionCol, scalingCol, weightCol, probabilityCol = '' } = columns;
  const needed = [labelCol, predictionCol, scalingCol, weightCol, setting(config, 'baselineColumn')]
    .filter((name) => name !== undefined)
    .map((name) => findColumn(scored.schema, name));
  if (needed.includes(-1)) return undefined;
  needed.push(findColumn(scored.schema, probabilityCol));
  return scored.drop(...scored.columns.filter((_, index) => !needed.includes(index)));
}

async function measure(
  bench: Workbench,
  { evaluator, classifier, columns, scored }: Judging & { columns: EvaluatedColumns; scored: DataFrame },
  model: FittedModel,
  split: Split,
): Promise<Partial<RunRecord>> {
  const { program, config, session } = bench;
  const metrics = await evaluate(bench, evaluator, model, split.test);
  if ([columns.labelCol, columns.predictionCol].some((name) => findColumn(scored.schema, name) < 0)) {
    session.log.warn(
      'There is no baseline, since the label and prediction columns are not known. Set evaluation.labelColumn and evaluation.predictionColumn.',
    );
    return { metrics: recordedMetrics(metrics) };
  }

  const plain = await program.call('The baseline', () =>
    baselineModel(model, { config, columns, classifier, ...split }),
  );
  const baseline = plain && (await evaluate(bench, evaluator, plain, split.test));
  const warning = baseline && shortfall(config, metrics, baseline);
  if (warning) session.log.warn(warning);
  return {
    metrics: recordedMetrics(metrics),
    baseline: baseline && recordedMetrics(baseline),
    ...(await diagnose(scored, columns, classifier)),
  };
}
