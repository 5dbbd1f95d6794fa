import type { DataFrame } from '../frame/data-frame.js';
import type { RecipeHost } from '../recipe/code.js';
import { frameToDanfo, fromDanfo } from '../sdk/danfo/convert.js';
import { DANFO, loadDanfo } from '../sdk/danfo/package.js';
import {
  BinaryClassificationEvaluator,
  MulticlassClassificationEvaluator,
  RegressionEvaluator,
} from '../sdk/evaluators.js';

/**
 * The exports of 'mlrun' that load recipes themselves, such as `runRecipe`. A recipe may import them too, so they are
 * handed down from library.ts: to import them here would make a cycle.
 */
export type Library = Readonly<Record<string, unknown>>;

/** What the recipe in `folder` gets from the running copy of mlrun, so that it needs no install of its own. */
export const recipeHost = (folder: string, library: Library): RecipeHost => ({
  modules: {
    mlrun: async () => ({ ...(await import('../sdk/api.js')), ...library }),
    'mlrun/functions': () => import('../frame/functions/index.js'),
    'mlrun/ml': () => import('../sdk/ml-api.js'),
    'mlrun/danfo': () => Promise.resolve({ fromDanfo, toDanfo: (frame: DataFrame) => frameToDanfo(frame, folder) }),
    [DANFO]: () => Promise.resolve(loadDanfo(folder)).then((danfo) => ({ ...danfo, default: danfo })),
  },
  builtIns: { RegressionEvaluator, BinaryClassificationEvaluator, MulticlassClassificationEvaluator },
});
