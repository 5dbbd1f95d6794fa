import type { Config } from '../../core/config.js';
import { MlrunError } from '../../core/errors.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { fromStored, hasCustomStage, type CustomStages, type Json } from '../../ml/persistence.js';
import type { PipelineModel } from '../../ml/pipeline.js';
import type { FittedModel } from '../../sdk/types.js';
import type { ModelFolder, ModelInfo } from '../../workspace/model-folder.js';
import { methodName, type RecipeProgram } from '../recipe-program.js';

export const FITTED_FILE = 'fitted.json';

const NO_CUSTOM_STAGES: CustomStages = { byName: () => undefined, nameOf: () => undefined };

/** A model in its stored form. */
export interface StoredModel {
  readonly kind: ModelInfo['kind'];
  readonly fitted: Json;
}

export const readStoredModel = (model: ModelFolder): StoredModel => ({
  kind: model.info.kind,
  fitted: JSON.parse(model.read(FITTED_FILE).toString()) as Json,
});

export const needsRecipeCode = ({ kind, fitted }: StoredModel): boolean => kind === 'own' || hasCustomStage(fitted);

/** Makes a stored model usable. One of built-in stages alone needs no `program`. */
export function reviveModel(
  { kind, fitted }: StoredModel,
  config: Config,
  program: RecipeProgram | undefined,
): FittedModel {
  const value = fromStored(fitted, program?.customStages ?? NO_CUSTOM_STAGES);
  if (kind === 'pipeline') return value as PipelineModel;
  const factory = program?.create('pipeline.class');
  if (!program || !factory?.score) {
    throw new MlrunError(
      'RECIPE_INVALID',
      "The model was made by a recipe's own train(), but this recipe's pipeline.class has no score(). Train again.",
    );
  }
  return {
    transform: (frame: DataFrame) =>
      program.frameFrom(methodName(factory, 'score'), frame.session, () => factory.score!(config, frame, value)),
  };
}
