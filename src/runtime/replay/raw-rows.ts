import { MlrunError } from '../../core/errors.js';
import { parseStoredJson } from '../../core/stored-json.js';
import { listNames, quote } from '../../core/wording.js';
import { locationOf, type Dataset } from '../../datasets/dataset.js';
import { lit } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { findColumn } from '../../frame/scope.js';
import type { Session } from '../../frame/session.js';
import { observeFits } from '../../ml/fit-observer.js';
import { fromStored } from '../../ml/persistence.js';
import type { Transformer } from '../../ml/stage.js';
import type { ModelFolder } from '../../workspace/model-folder.js';
import { applyKeyFallbacks, conventionalId, keysInUse, pointKeysAt } from '../datasets/dataset-keys.js';
import { modeConfig } from '../job.js';
import { changedFiles } from '../model/model-code.js';
import { isLabel } from '../model/model-inputs.js';
import { storedConfig } from '../model/trained-model.js';
import { featureCodeHashes, makeFeatures } from '../modes/feature.js';
import type { Run } from '../run.js';
import { FEATURES_FILE, type FittedFeatures } from './fitted-features.js';

const TEMPORARY_ID = 'features of the raw rows';

function linkedFeatures(model: ModelFolder): FittedFeatures {
  if (model.hashOf(FEATURES_FILE))
    return parseStoredJson('features', model.read(FEATURES_FILE).toString(), FEATURES_FILE);
  throw new MlrunError(
    'USAGE',
    `--raw needs a model that was trained on a feature run's output, and ${model.info.id} was not. Score without --raw, or run the feature mode and train again.`,
  );
}

/** The score mode's input, with the schema and options of the feature mode's, whose place it takes. */
function rawDataset(
  { job, config, plan }: Run,
  featureInput: string | undefined,
  featureOutput: string | undefined,
): Dataset {
  const { catalog } = job.project;
  const id = config.get(keysInUse(config, 'score', 'input')[0]!);
  if (id === undefined || id === featureOutput)
    throw new MlrunError('USAGE', '--raw needs the raw rows. Name them with --input.');
  const flagged = plan.redirects.find(({ direction }) => direction === 'input')?.dataset;
  return flagged
    ? { ...catalog.withPath(featureInput, locationOf(flagged), flagged.shownAs), id }
    : catalog.resolve(id);
}

/** Gives each fit that the recipe asks for from the store, in order. */
function replayFits({ job }: Run, session: Session, { fits }: FittedFeatures): void {
  let next = 0;
  observeFits(session, (estimator) => {
    const fit = fits[next++];
    if (fit?.estimator !== estimator.constructor.name) {
      throw new MlrunError(
        'RECIPE_FAILED',
        `The feature mode now fits ${estimator.id}, where the model's feature run fitted ${fit?.estimator ?? 'nothing more'}. Restore the code, or train again.`,
      );
    }
    return Promise.resolve(fromStored(fit.model, job.program.customStages) as Transformer);
  });
}

/** New rows have no label, which the feature mode may still pass along. */
function withLabel(frame: DataFrame, label: string | undefined, { hints }: FittedFeatures): DataFrame {
  const [name, hint] = Object.entries(hints).find(([name]) => name.toLowerCase() === label?.toLowerCase()) ?? [];
  return name && hint && findColumn(frame.schema, name) < 0 ? frame.withColumn(name, lit(null).cast(hint.type)) : frame;
}

/** Runs the model's feature mode on the score input, fitting nothing, and points the score mode at the result. */
export async function replayFeatures(run: Run, session: Session, model: ModelFolder): Promise<void> {
  const { job, datasets, log } = run;
  const features = linkedFeatures(model);
  if (!job.project.recipe.modes.includes('featurePipeline'))
    throw new MlrunError('RECIPE_INVALID', '--raw needs the feature mode, which this recipe no longer has.');
  const changed = changedFiles(features.code, featureCodeHashes(job.program));
  if (changed.length > 0) {
    log.warn(
      `The feature code has changed since the model's features were made (${listNames(changed)}), so these rows may not be prepared as in training.`,
    );
  }

  const current = modeConfig(job.project.recipe, 'featurePipeline', job.overrides);
  const config = storedConfig(features.config, "the model's feature run", current);
  applyKeyFallbacks(config, 'featurePipeline');
  const [input, output] = (['input', 'output'] as const).map(
    (side) => conventionalId(config, 'featurePipeline', side) ?? conventionalId(current, 'featurePipeline', side),
  );
  const raw = rawDataset(run, input, output);
  datasets.replacements.set(raw.id, raw);
  const inputKeys = keysInUse(config, 'featurePipeline', 'input');
  pointKeysAt(config, inputKeys, raw.id, '--raw');
  pointKeysAt(config, keysInUse(config, 'featurePipeline', 'output'), TEMPORARY_ID, '--raw');

  datasets.givenHints = features.hints;
  datasets.modelUse = { isUnused: (name) => isLabel(name, model.info), decimalOf: () => undefined };
  replayFits(run, session, features);
  const collected = session.collectCount;
  const context = { program: job.program, config, session };
  const written = await datasets.temporarily(() =>
    makeFeatures(run, context, (frame) => withLabel(frame, model.info.task?.labelCol, features)),
  );
  observeFits(session, undefined);
  if (session.collectCount > collected) {
    log.warn(
      'The feature mode calls collect() or first(), so it sees values of the new rows where training saw its own. Learn such values in an Estimator.',
    );
  }

  const result = written.includes(TEMPORARY_ID) ? TEMPORARY_ID : written.length === 1 ? written[0] : undefined;
  if (result === undefined || !inputKeys.some((key) => config.askedKeys.has(key))) {
    throw new MlrunError(
      'USAGE',
      `--raw needs a feature mode that reads ${quote(inputKeys[0]!)} and writes one dataset, and this one does not.`,
    );
  }
  const scoreKeys = keysInUse(run.config, 'score', 'input');
  pointKeysAt(run.config, scoreKeys, result, '--raw');
  run.config.forgetAsked(scoreKeys);
}
