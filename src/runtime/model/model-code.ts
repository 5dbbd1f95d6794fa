import { join, posix } from 'node:path';
import { MlrunError } from '../../core/errors.js';
import type { Json } from '../../ml/persistence.js';
import { loadRecipe } from '../../recipe/recipe.js';
import type { ModelFolder } from '../../workspace/model-folder.js';
import type { Library } from '../recipe-host.js';
import { RecipeProgram } from '../recipe-program.js';
import type { Redact } from '../run-log.js';

const APPLICATION_FILE = 'application.yaml';
const MODEL_CODE = 'code/';
const FEATURE_CODE = 'feature-code/';

/** A copy of the recipe's code in `folder`. It sits deep enough to hold any `../` import. */
function copyOfCode({ recipe, code }: RecipeProgram, folder: string): Record<string, string> {
  const depth = Math.max(0, ...code.sources.map(({ path }) => path.split('/').lastIndexOf('..') + 1));
  const root = folder + 'recipe/'.repeat(depth);
  return {
    ...Object.fromEntries(code.sources.map(({ path, text }) => [posix.join(root, path), text])),
    [root + APPLICATION_FILE]: Object.entries(recipe.classes)
      .map(([key, { name }]) => `${key}: ${JSON.stringify(name)}\n`)
      .join(''),
  };
}

/** The recipe's code, for a model that cannot load without it. */
export function codeFiles(program: RecipeProgram, redact: Redact): Record<string, string> {
  const { recipe, code } = program;
  const leaking = code.sources.find(
    ({ path, text }) => recipe.configFiles.includes(join(recipe.folder, path)) && redact(text) !== text,
  );
  if (leaking)
    throw new MlrunError(
      'RECIPE_INVALID',
      `The recipe imports ${leaking.path}, which holds a secret, and the model would keep a copy. Read it through config instead.`,
    );
  return copyOfCode(program, MODEL_CODE);
}

/** The recipe's code, for a model that needs it only for raw rows. Such a model goes without code that holds a secret. */
export const featureCodeFiles = (program: RecipeProgram, redact: Redact): Record<string, string> =>
  program.code.sources.some(({ text }) => redact(text) !== text) ? {} : copyOfCode(program, FEATURE_CODE);

const applicationIn = (model: ModelFolder, folders: readonly string[]): string | undefined =>
  model.fileNames.find(
    (name) => posix.basename(name) === APPLICATION_FILE && folders.some((folder) => name.startsWith(folder)),
  );

async function loadCode(model: ModelFolder, folders: string[], library: Library): Promise<RecipeProgram | undefined> {
  const application = applicationIn(model, folders);
  if (!application) return undefined;
  model.readAll();
  return RecipeProgram.load(await loadRecipe(join(model.folder, posix.dirname(application))), library);
}

/** Runs the code that a model needs in order to load, if it needs any. */
export const loadModelCode = (model: ModelFolder, library: Library): Promise<RecipeProgram | undefined> =>
  loadCode(model, [MODEL_CODE], library);

export const carriesCode = (model: ModelFolder): boolean => !!applicationIn(model, [MODEL_CODE, FEATURE_CODE]);

/** Runs the recipe's code as it was at training, for its feature mode. Undefined if the model carries none. */
export const loadFeatureCode = (model: ModelFolder, library: Library): Promise<RecipeProgram | undefined> =>
  loadCode(model, [MODEL_CODE, FEATURE_CODE], library);

/** The paths whose hashes differ, or that only one side has. */
export const changedFiles = (then: Readonly<Record<string, string>>, now: Readonly<Record<string, string>>): string[] =>
  Object.keys({ ...then, ...now }).filter((path) => then[path] !== now[path]);

function textsIn(json: Json | undefined): string[] {
  if (typeof json === 'string') return [json];
  return typeof json === 'object' && json !== null ? Object.values(json).flatMap(textsIn) : [];
}

/** For what a recipe's own stages or model put into a stored form. */
export function assertNoSecret(json: Json, redact: Redact): void {
  if (textsIn(json).every((text) => redact(text) === text)) return;
  throw new MlrunError(
    'RECIPE_FAILED',
    "A stage's parameters or the model hold the value of a secret key, and would be saved with it. Read the secret where it is used instead.",
  );
}
