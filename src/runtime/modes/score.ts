import { listNames } from '../../core/wording.js';
import { PipelineModel } from '../../ml/pipeline.js';
import { markScoring } from '../../ml/scoring.js';
import { loadInput, saveOutput } from '../context.js';
import { checkDurationUnits } from '../model/duration-units.js';
import { explainingModel } from '../model/explaining-model.js';
import { modelToScore } from '../model/find-model.js';
import { countMissing, missingWarnings } from '../model/missing-inputs.js';
import { changedFiles } from '../model/model-code.js';
import { checkModelInputs, modelUseOf } from '../model/model-inputs.js';
import { clearOfOutputs } from '../model/output-names.js';
import { needsRecipeCode, readStoredModel, reviveModel } from '../model/trained-model.js';
import { replayFeatures } from '../replay/raw-rows.js';
import type { ModeResult, Run } from '../run.js';

export async function runScoreMode(run: Run): Promise<ModeResult> {
  const { job, config, record } = run;
  const { program, options } = job;
  const saved = modelToScore(job);
  record.modelId = saved.info.id;
  const stored = readStoredModel(saved);
  const changed = needsRecipeCode(stored) ? changedFiles(saved.info.code, record.code) : [];
  if (changed.length > 0)
    run.log.warn(
      `The model runs the recipe's own code, which has changed since it was trained (${listNames(changed)}). If its stages or its score() changed, train again.`,
    );
  const revived = await program.call('Loading the model', () => reviveModel(stored, config, program));
  const model = options.explain ? explainingModel(revived, saved.info, record.backend) : revived;

  const context = { program, config, session: markScoring(await run.openSession()) };
  if (options.raw) await replayFeatures(run, context.session, saved);
  run.datasets.givenHints = saved.info.hints;
  run.datasets.modelUse = modelUseOf(model, saved.info);
  const loaded = await run.step('load', () => loadInput(context, 'score'));
  if (!options.raw) await checkDurationUnits(run, saved);
  if (model instanceof PipelineModel) {
    checkModelInputs(model.learned.inputs, loaded.schema);
    missingWarnings(await countMissing(loaded, model.inputNames), saved.info).forEach(run.log.warn);
  }
  const frame = clearOfOutputs(loaded, model, saved.info);
  await run.step('predict and save', async () =>
    saveOutput(context, 'score', await program.call('The model', () => model.transform(frame))),
  );
  return {};
}
