import { MODES } from '../../core/mode.js';
import { quote } from '../../core/wording.js';
import { passedGates } from '../../workspace/model-folder.js';
import type { Context } from '../context.js';
import type { ExperimentRun, Fields, Task } from '../entities.js';
import { badValue } from '../http/problem.js';
import { inheritance } from '../lineage.js';
import type { ModelCatalog } from '../model-catalog.js';
import { findMode, mergeParameters, secretReferences, toLayer, withLayer } from '../parameters.js';

export interface RunRequest {
  readonly mode: string;
  readonly tasks?: readonly Task[];
}

/** The model that was asked for, if the experiment may use it. With none, the run takes the experiment's newest. */
function checkModel(models: ModelCatalog, experimentId: string, asked: string): string | undefined {
  const present = models.all().filter(({ deleted }) => !deleted);
  if (asked === '') {
    if (present.some((model) => model.experimentId === experimentId && passedGates(models.open(model.id).info))) return;
    throw badValue('This experiment has no successful training. Post a train run, and wait until it is DONE.');
  }
  const wanted = models.idOf(asked);
  const model = present.find(({ id }) => id === wanted);
  if (!model) throw badValue(`modelId names no model: there is none with the id ${quote(asked)}.`);
  if ((model.experimentId ?? experimentId) === experimentId) return model.id;
  throw badValue(`The model ${model.id} is another experiment's. Train in this one, or upload a copy of the model.`);
}

/** Settles a run's parameters now, so that a later edit of its instance does not change a queued run. */
export async function planRun(
  context: Context,
  models: ModelCatalog,
  experimentId: string,
  request: RunRequest,
): Promise<Fields<ExperimentRun>> {
  const { engines, instances, experiments } = context.store;
  const instance = instances.get(experiments.get(experimentId).mlInstanceId);
  const mode = findMode(request.mode);
  if (!mode) throw badValue(`There is no mode ${quote(request.mode)}. The modes are ${MODES.join(', ')}.`);
  const { recipe, layers: inherited } = await inheritance(context, engines.get(instance.engineId), instance);
  if (!recipe.modes.includes(mode))
    throw badValue(`The recipe ${quote(recipe.name)} has no ${mode} mode. It has ${recipe.modes.join(', ')}.`);

  const experiment = experiments.get(experimentId);
  const layers = withLayer([...inherited, toLayer(experiment.template?.tasks)], request.tasks);
  const parameters = mergeParameters(layers, ['common', mode]);
  const own = new Set(mergeParameters([recipe.tasks], ['common', mode]).map((parameter) => JSON.stringify(parameter)));
  const asked = String(parameters.find(({ key }) => key === 'modelId')?.value ?? '');
  return {
    ...request,
    experimentId: experiment.id,
    mode,
    tasks: [{ name: mode, parameters }],
    createdBySchedule: false,
    state: 'PENDING',
    modelId: mode === 'score' ? checkModel(models, experiment.id, asked) : undefined,
    internal: {
      engineId: instance.engineId,
      mlInstanceId: instance.id,
      overrides: parameters.filter((parameter) => parameter.key !== 'modelId' && !own.has(JSON.stringify(parameter))),
      secrets: secretReferences(layers),
    },
  };
}
