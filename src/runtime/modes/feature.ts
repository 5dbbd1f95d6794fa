import { writeFileAtomically } from '../../core/atomic-files.js';
import { storedJson } from '../../core/stored-json.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { observeFits } from '../../ml/fit-observer.js';
import { hasCustomStage, toStored } from '../../ml/persistence.js';
import { forReuse } from '../../ml/reuse.js';
import { Estimator, type Transformer } from '../../ml/stage.js';
import { CLASS_KEYS } from '../../recipe/recipe.js';
import { buildPipeline, loadInput, saveOutput, type ModeContext } from '../context.js';
import { portableConfig } from '../datasets/dataset-keys.js';
import { assertNoSecret } from '../model/model-code.js';
import { methodName, type RecipeProgram } from '../recipe-program.js';
import { FEATURES_FILE, type FittedFeatures } from '../replay/fitted-features.js';
import type { ModeResult, Run } from '../run.js';

export function featureCodeHashes({ code }: RecipeProgram): Record<string, string> {
  const files = CLASS_KEYS.filter((key) => key.startsWith('feature.')).flatMap((key) => code.filesOf(key));
  return Object.fromEntries(files.map(({ path, sha256 }) => [path, sha256]));
}

/** What the feature mode needs of a run. */
export interface FeatureSteps extends Pick<Run, 'step'> {
  readonly datasets: Pick<Run['datasets'], 'releaseFor'>;
}

/** Loader, transformer, feature pipeline, saver. `complete` may add to what the loader gives. */
export async function makeFeatures(
  run: FeatureSteps,
  context: ModeContext,
  complete = (frame: DataFrame) => frame,
): Promise<void> {
  const { program, config, session } = context;
  let frame = complete(await run.step('load', () => loadInput(context, 'featurePipeline')));

  const transformer = program.create('feature.dataset.transformer');
  if (transformer) {
    const input = frame;
    frame = await run.step('transform', () =>
      program.frameFrom(methodName(transformer, 'transform'), session, () => transformer.transform(config, input)),
    );
  }

  const factory = program.create('feature.pipeline.class');
  if (factory) {
    const pipeline = await buildPipeline(context, factory);
    const input = pipeline.stages.some((stage) => stage instanceof Estimator) ? forReuse(frame) : frame;
    const isCached = input !== frame;
    frame = await run.step('fit features', () =>
      program.call('The feature pipeline', async () => {
        const model = await pipeline.fit(input);
        if (isCached) await run.datasets.releaseFor(input);
        return pipeline.trainingOutput(model, input);
      }),
    );
  }
  await run.step('save', () => saveOutput(context, 'featurePipeline', frame));
}

export async function runFeatureMode(run: Run): Promise<ModeResult> {
  const { program, project } = run.job;
  const session = await run.openSession();
  const fits: { estimator: string; model?: Transformer }[] = [];
  observeFits(session, async (estimator, fit) => {
    if (estimator.labelRead !== undefined) {
      run.log.warn(
        `A stage that reads the label "${estimator.labelRead}" is fitted in the feature mode, before the split, so the test metrics will be too good. Move it to the training pipeline.`,
      );
    }
    const entry: (typeof fits)[number] = { estimator: estimator.constructor.name };
    fits.push(entry);
    return (entry.model = await fit());
  });

  await makeFeatures(run, { program, config: run.config, session });

  const features: FittedFeatures = {
    config: portableConfig(run.config),
    hints: await run.datasets.hints(),
    code: featureCodeHashes(program),
    fits: fits.map(({ estimator, model = null }) => ({
      estimator,
      model: toStored(model, program.customStages, estimator),
    })),
  };
  for (const { model } of features.fits) if (hasCustomStage(model)) assertNoSecret(model, run.job.redact);
  return {
    publish: () =>
      writeFileAtomically(
        project.workspace.runs.pathOf(run.record.id, FEATURES_FILE),
        storedJson('features', features),
      ),
  };
}
