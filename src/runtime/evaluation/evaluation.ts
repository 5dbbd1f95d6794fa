import { MlrunError } from '../../core/errors.js';
import { formatCount, quote } from '../../core/wording.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { showValue } from '../../frame/values.js';
import type { Metrics } from '../../ml/metrics/metric-names.js';
import { forReuse } from '../../ml/reuse.js';
import type { MLEvaluator } from '../../sdk/ml-evaluator.js';
import type { FittedModel } from '../../sdk/types.js';
import type { RecordedMetrics } from '../../workspace/run-record.js';
import type { Workbench } from '../modes/shared.js';
import { methodName } from '../recipe-program.js';

export interface Split {
  readonly train: DataFrame;
  readonly test: DataFrame;
  readonly rows: { train: number; test: number };
}

export async function splitInput(
  { program, config, session }: Workbench,
  evaluator: MLEvaluator,
  frame: DataFrame,
): Promise<Split> {
  const what = methodName(evaluator, 'split');
  const parts: unknown = await program.call(what, () => evaluator.split(config, frame));
  if (!Array.isArray(parts) || parts.length !== 2) {
    throw new MlrunError('RECIPE_FAILED', `${what} must return [train, test], but returned ${showValue(parts)}.`);
  }
  const train = forReuse(await program.toFrame(parts[0], what, session));
  const test = forReuse(await program.toFrame(parts[1], what, session));
  const rows = { train: await train.count(), test: await test.count() };
  if (rows.train === 0 || rows.test === 0) {
    throw new MlrunError(
      'DATASET_EMPTY',
      `${what} gave ${formatCount(rows.train)} training and ${formatCount(rows.test)} test rows, and both parts need some. Check the input and the split, or set evaluateModel: false.`,
    );
  }
  return { train, test, rows };
}

export async function evaluate(
  { program, config }: Workbench,
  evaluator: MLEvaluator,
  model: FittedModel,
  test: DataFrame,
): Promise<Metrics> {
  const what = methodName(evaluator, 'evaluate');
  const metrics: unknown = await program.call(what, () => evaluator.evaluate(config, model, test));
  if (Object.prototype.toString.call(metrics) !== '[object Object]') {
    throw new MlrunError('RECIPE_FAILED', `${what} must return { name: number }, but returned ${showValue(metrics)}.`);
  }
  for (const [name, value] of Object.entries(metrics as object)) {
    if (typeof value !== 'number')
      throw new MlrunError(
        'RECIPE_FAILED',
        `${what} gave ${showValue(value)} for the metric ${quote(name)}, which must be a number.`,
      );
  }
  return metrics as Metrics;
}

export const recordedMetrics = (metrics: Metrics): RecordedMetrics =>
  Object.fromEntries(Object.entries(metrics).map(([name, value]) => [name, Number.isFinite(value) ? value : null]));
