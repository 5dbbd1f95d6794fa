import { MlrunError } from '../../core/errors.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { affordableRows, mainEffects } from '../../ml/explain/main-effects.js';
import type { PipelineModel } from '../../ml/pipeline.js';
import type { MainEffects } from '../../ml/task.js';
import { sampleOf } from '../drift/bins.js';
import type { Run } from '../run.js';
import { explainOptions } from './explaining-model.js';

/** The main effects in a sample of the labelled rows. A model that cannot be explained has none, and still trains. */
export async function sampleEffects(
  run: Run,
  model: PipelineModel,
  frame: DataFrame,
): Promise<MainEffects | undefined> {
  const { backend, split, folds } = run.record;
  if (backend === 'spark') return undefined;
  try {
    const wanted = affordableRows(model);
    if (wanted === 0) return undefined;
    const rows = split ? split.train + split.test : (folds?.rows ?? (await frame.count()));
    // A recipe's own split may leave rows out, so there may be more than were counted.
    const sample = (await sampleOf(frame, rows, wanted)).limit(2 * wanted);
    return await run.job.program.call('The model', () => mainEffects(model, sample, explainOptions(run.config)));
  } catch (error) {
    if (!(error instanceof MlrunError) || error.code === 'INTERRUPTED') throw error;
    run.log.debug(`The report will have no main effects. ${error.message}`);
    return undefined;
  }
}
