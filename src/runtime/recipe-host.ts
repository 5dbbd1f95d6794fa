import type { DataFrame } from '../frame/data-frame.js';
import type { RecipeHost } from '../recipe/code.js';
import {
  BinaryClassificationEvaluator,
  MulticlassClassificationEvaluator,
  RegressionEvaluator,
} from '../sdk/evaluators.js';
import { frameToDanfo, fromDanfo } from '../sdk/danfo/convert.js';
import { DANFO, loadDanfo } from '../sdk/danfo/package.js';

/** What the recipe in `folder` gets from the running copy of mlrun, so that it needs no install of its own. */
export const recipeHost = (folder: string): RecipeHost => ({
  modules: {
    mlrun: () => import('../index.js'),
    'mlrun/functions': () => import('../functions.js'),
    'mlrun/ml': () => import('../ml.js'),
    'mlrun/danfo': () => Promise.resolve({ fromDanfo, toDanfo: (frame: DataFrame) => frameToDanfo(frame, folder) }),
    [DANFO]: () => Promise.resolve(loadDanfo(folder)).then((danfo) => ({ ...danfo, default: danfo })),
  },
  builtIns: { RegressionEvaluator, BinaryClassificationEvaluator, MulticlassClassificationEvaluator },
});
