import { quote } from '../../core/wording.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { PipelineModel } from '../../ml/pipeline.js';
import type { FittedModel } from '../../sdk/types.js';
import type { ModelInfo } from '../../workspace/model-folder.js';

const lowered = (names: readonly string[]): Set<string> => new Set(names.map((name) => name.toLowerCase()));

/** For each of `names` that is among the model's `outputs`, the name that it is kept under. */
export function keptNames(names: readonly string[], outputs: readonly string[]): Map<string, string> {
  const written = lowered(outputs);
  const clashing = names.filter((name) => written.has(name.toLowerCase()));
  const taken = lowered(clashing.length > 0 ? [...names, ...outputs] : []);
  const free = (name: string, copy = 1): string => {
    const kept = `${name}_input${copy > 1 ? `_${copy}` : ''}`;
    return taken.has(kept.toLowerCase()) ? free(name, copy + 1) : kept;
  };
  return new Map(clashing.map((name) => [name, free(name)]));
}

export const keptNameWarning = ([name, kept]: readonly [string, string]): string =>
  `The model writes a column ${quote(name)}, so the input's own is kept as ${quote(kept)}.`;

/** The columns that the model adds to those that it was trained on. */
function outputsOf(frame: DataFrame, model: FittedModel, trainedOn: readonly string[], info: ModelInfo): string[] {
  // A recipe's own score() may do its work at once, so it is not run just to see.
  if (!(model instanceof PipelineModel)) return [info.config['evaluation.predictionColumn'] ?? 'prediction'];
  try {
    return model.transform(frame.select(trainedOn)).columns;
  } catch {
    // Scoring meets the same error, and reports it.
    return [];
  }
}

/** Renames the columns that the model would write, as in a file of its earlier predictions. */
export function clearOfOutputs(frame: DataFrame, model: FittedModel, info: ModelInfo): DataFrame {
  const known = lowered(info.inputSchema.map(({ name }) => name));
  const isKnown = (name: string): boolean => known.has(name.toLowerCase());
  if (frame.columns.every(isKnown)) return frame;
  const outputs = outputsOf(frame, model, frame.columns.filter(isKnown), info).filter((name) => !isKnown(name));
  const kept = [...keptNames(frame.columns, outputs)];
  for (const entry of kept) frame.session.log.warn(keptNameWarning(entry));
  return kept.reduce((renamed, [name, to]) => renamed.withColumnRenamed(name, to), frame);
}
