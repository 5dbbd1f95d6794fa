import * as functions from '../../src/functions.js';
import * as mlrun from '../../src/index.js';
import * as ml from '../../src/ml.js';
import { library } from '../../src/runtime/library.js';
import { recipeHost } from '../../src/runtime/recipe-host.js';

test.each([
  ['mlrun', mlrun],
  ['mlrun/functions', functions],
  ['mlrun/ml', ml],
])('a recipe that imports %s gets all that a program does', async (name, entryPoint) => {
  expect({ ...(await recipeHost('.', library).modules[name]()) }).toEqual({ ...entryPoint });
});
