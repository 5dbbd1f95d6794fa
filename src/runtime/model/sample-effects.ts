import { MlrunError } from '../../core/errors.js';
import { rowPosition } from '../../datasets/violations.js';
import { col } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { affordableRows, mainEffects } from '../../ml/explain/main-effects.js';
import type { PipelineModel } from '../../ml/pipeline.js';
import type { MainEffects } from '../../ml/task.js';
import type { Run } from '../run.js';
import { explainOptions } from './explaining-model.js';

/** Multiples of 2^32 over the golden ratio spread evenly. Drawing by content would cost more than explaining. */
const [GOLDEN_STEP, TURN] = [2_654_435_761, 2 ** 32];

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
    const turned = rowPosition(frame).cast('bigint').multiply(GOLDEN_STEP).mod(TURN);
    const sample = frame
      .withColumn('_mlrun_turn', turned)
      .filter(col('_mlrun_turn').lt((wanted / rows) * TURN))
      .drop('_mlrun_turn')
      // A recipe's own split may leave rows out, so there may be more than were counted.
      .limit(2 * wanted)
      .cache();
    return await run.job.program.call('The model', () => mainEffects(model, sample, explainOptions(run.config)));
  } catch (error) {
    if (!(error instanceof MlrunError) || error.code === 'INTERRUPTED') throw error;
    run.log.debug(`The report will have no main effects. ${error.message}`);
    return undefined;
  }
}
