import { MlrunError } from '../../core/errors.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { toStored } from '../../ml/persistence.js';
import type { Pipeline } from '../../ml/pipeline.js';
import type { FittedModel } from '../../sdk/types.js';
import { buildPipeline, type Workbench } from './shared.js';
import { methodName } from '../recipe-program.js';
import { reviveModel, type StoredModel } from '../model/trained-model.js';

export interface Trained {
  readonly stored: StoredModel;
  readonly model: FittedModel;
}

/** Undefined for a recipe that trains a model of its own. */
export async function trainingPipeline(bench: Workbench): Promise<Pipeline | undefined> {
  const factory = bench.program.create('pipeline.class')!;
  return factory.train && factory.score ? undefined : buildPipeline(bench, factory);
}

/** Fits, stores and loads again, so that what is evaluated is what is saved. */
export async function fitModel(bench: Workbench, pipeline: Pipeline | undefined, frame: DataFrame): Promise<Trained> {
  const { program, config } = bench;
  const factory = program.create('pipeline.class')!;
  const what = pipeline ? 'The training pipeline' : methodName(factory, 'train');
  const value = await program.call(what, () => (pipeline ? pipeline.fit(frame) : factory.train!(config, frame)));
  if (value === undefined) throw new MlrunError('RECIPE_FAILED', `${what} returned nothing. Return the model.`);
  const stored: StoredModel = {
    kind: pipeline ? 'pipeline' : 'own',
    fitted: toStored(value, program.customStages, 'the model'),
  };
  return { stored, model: await program.call('Loading the model', () => reviveModel(stored, config, program)) };
}
