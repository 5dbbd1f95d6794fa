// Running a model's feature mode again, whether the raw rows come from a file or from a caller.
import type { Config } from '../../core/config.js';
import { MlrunError } from '../../core/errors.js';
import { parseStoredJson } from '../../core/stored-json.js';
import { listNames, quote } from '../../core/wording.js';
import type { ModelUse } from '../../datasets/typing/requirements.js';
import { lit } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { findColumn } from '../../frame/scope.js';
import type { Session } from '../../frame/session.js';
import { observeFits } from '../../ml/fit-observer.js';
import { fromStored } from '../../ml/persistence.js';
import type { Transformer } from '../../ml/stage.js';
import type { ModelFolder, ModelInfo } from '../../workspace/model-folder.js';
import type { ModeContext } from '../context.js';
import { applyKeyFallbacks, keysInUse, pointKeysAt } from '../datasets/dataset-keys.js';
import type { RunDatasets } from '../datasets/run-datasets.js';
import { changedFiles } from '../model/model-code.js';
import { isLabel } from '../model/model-inputs.js';
import { storedConfig } from '../model/trained-model.js';
import { featureCodeHashes, makeFeatures, type FeatureSteps } from '../modes/feature.js';
import type { RecipeProgram } from '../recipe-program.js';
import { FEATURES_FILE, type FittedFeatures } from './fitted-features.js';

const TEMPORARY_ID = 'features of the raw rows';

/** What a replay needs of a run. */
export interface ReplaySteps extends FeatureSteps {
  readonly datasets: Pick<RunDatasets, 'releaseFor' | 'temporarily'>;
}

export interface Replay {
  readonly features: FittedFeatures;
  readonly info: ModelInfo;
  /** The dataset that holds the raw rows. */
  readonly rawId: string;
  /** What the user wrote to ask for the replay, for messages. */
  readonly option: string;
}

export function linkedFeatures(model: ModelFolder, option = '--raw'): FittedFeatures {
  if (model.hashOf(FEATURES_FILE))
    return parseStoredJson('features', model.read(FEATURES_FILE).toString(), FEATURES_FILE);
  throw new MlrunError(
    'USAGE',
    `${option} needs a model that was trained on a feature run's output, and ${model.info.id} was not. Score without ${option}, or run the feature mode and train again.`,
  );
}

/** The config of the model's feature run. Its secrets come from `current`. */
export function featureConfig(features: FittedFeatures, current?: Config): Config {
  const config = storedConfig(features.config, "the model's feature run", current);
  applyKeyFallbacks(config, 'featurePipeline');
  return config;
}

/** A feature mode may read any column but the label. */
export const rawUseOf = (info: ModelInfo): ModelUse => ({
  isUnused: (name) => isLabel(name, info),
  decimalOf: () => undefined,
});

/** Gives each fit that the recipe asks for from the store, in order. */
export function replayFits(session: Session, { fits }: FittedFeatures, program: RecipeProgram): void {
  let next = 0;
  observeFits(session, (estimator) => {
    const fit = fits[next++];
    if (fit?.estimator !== estimator.constructor.name) {
      throw new MlrunError(
        'RECIPE_FAILED',
        `The feature mode now fits ${estimator.id}, where the model's feature run fitted ${fit?.estimator ?? 'nothing more'}. Restore the code, or train again.`,
      );
    }
    return Promise.resolve(fromStored(fit.model, program.customStages) as Transformer);
  });
}

/** New rows have no label, which the feature mode may still pass along. */
function withLabel(frame: DataFrame, label: string | undefined, { hints }: FittedFeatures): DataFrame {
  const [name, hint] = Object.entries(hints).find(([name]) => name.toLowerCase() === label?.toLowerCase()) ?? [];
  return name && hint && findColumn(frame.schema, name) < 0 ? frame.withColumn(name, lit(null).cast(hint.type)) : frame;
}

/** Runs the feature mode on the raw rows, fitting nothing. Gives the id of the temporary dataset that it wrote. */
export async function replayFeatureMode(
  steps: ReplaySteps,
  context: ModeContext,
  { features, info, rawId, option }: Replay,
): Promise<string> {
  const { program, config, session } = context;
  const changed = changedFiles(features.code, featureCodeHashes(program));
  if (changed.length > 0) {
    session.log.warn(
      `The feature code has changed since the model's features were made (${listNames(changed)}), so these rows may not be prepared as in training.`,
    );
  }
  const inputKeys = keysInUse(config, 'featurePipeline', 'input');
  pointKeysAt(config, inputKeys, rawId, option);
  pointKeysAt(config, keysInUse(config, 'featurePipeline', 'output'), TEMPORARY_ID, option);

  replayFits(session, features, program);
  const collected = session.collectCount;
  const written = await steps.datasets.temporarily(() =>
    makeFeatures(steps, context, (frame) => withLabel(frame, info.task?.labelCol, features)),
  );
  observeFits(session, undefined);
  if (session.collectCount > collected) {
    session.log.warn(
      'The feature mode calls collect() or first(), so it sees values of the new rows where training saw its own. Learn such values in an Estimator.',
    );
  }

  const result = written.includes(TEMPORARY_ID) ? TEMPORARY_ID : written.length === 1 ? written[0] : undefined;
  if (result === undefined || !inputKeys.some((key) => config.askedKeys.has(key))) {
    throw new MlrunError(
      'USAGE',
      `${option} needs a feature mode that reads ${quote(inputKeys[0]!)} and writes one dataset, and this one does not.`,
    );
  }
  return result;
}
