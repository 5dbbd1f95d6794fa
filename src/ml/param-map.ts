import { MlrunError } from '../core/errors.js';
import { didYouMean, listNames, quote } from '../core/wording.js';
import { isStage, type Stage } from './pipeline.js';
import type { ParamMap } from './stage.js';

/** The stages that a stage holds among its parameters: a pipeline's steps, or a tuner's estimator. */
const childStages = (stage: Stage): Stage[] => Object.values(stage.params).flat().filter(isStage);

export const allStages = (root: Stage): Stage[] => [root, ...childStages(root).flatMap(allStages)];

/** A copy of `root` with `{ 'stageId.param': value }` applied, at any depth. */
export function applyParamMap<S extends Stage>(root: S, paramMap: ParamMap): S {
  const stages = allStages(root);
  const changes = new Map<Stage, Record<string, unknown>>();
  for (const [key, value] of Object.entries(paramMap)) {
    const dot = key.lastIndexOf('.');
    const id = key.slice(0, Math.max(dot, 0));
    const [stage, ...others] = stages.filter((candidate) => candidate.id === id);
    if (!stage || others.length > 0) {
      const ids = [...new Set(stages.map((known) => known.id))];
      const problem = stage
        ? `fits ${others.length + 1} stages. Give each its own id option`
        : `names no stage. Write "stageId.param".${didYouMean(id, ids)} The ids are ${listNames(ids)}`;
      throw new MlrunError('PARAM_INVALID', `The param map key ${quote(key)} ${problem}.`);
    }
    changes.set(stage, { ...changes.get(stage), [key.slice(dot + 1)]: value });
  }

  const rebuild = (stage: Stage): Stage => {
    if (!allStages(stage).some((inner) => changes.has(inner))) return stage;
    const inner = (value: unknown): unknown =>
      isStage(value) ? rebuild(value) : Array.isArray(value) ? value.map(inner) : value;
    const params = Object.fromEntries(Object.entries(stage.params).map(([name, value]) => [name, inner(value)]));
    return stage.copy({ ...params, ...changes.get(stage) });
  };
  return rebuild(root) as S;
}
