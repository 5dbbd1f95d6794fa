import { join, posix } from 'node:path';
import { MlrunError } from '../../core/errors.js';
import type { Json } from '../../ml/persistence.js';
import { loadRecipe } from '../../recipe/recipe.js';
import type { ModelFolder } from '../../workspace/model-folder.js';
import type { Library } from '../recipe-host.js';
import { RecipeProgram } from '../recipe-program.js';
import type { Redact } from '../run-log.js';

const APPLICATION_FILE = 'application.yaml';

/** A copy of the recipe's code, for a model that cannot load without it. It sits deep enough to hold any `../` import. */
export function codeFiles({ recipe, code }: RecipeProgram, redact: Redact): Record<string, string> {
  const depth = Math.max(0, ...code.sources.map(({ path }) => path.split('/').lastIndexOf('..') + 1));
  const root = `code/${'recipe/'.repeat(depth)}`;
  const leaking = code.sources.find(
    ({ path, text }) => recipe.configFiles.includes(join(recipe.folder, path)) && redact(text) !== text,
  );
  if (leaking)
    throw new MlrunError(
      'RECIPE_INVALID',
      `The recipe imports ${leaking.path}, which holds a secret, and the model would keep a copy. Read it through config instead.`,
    );
  return {
    ...Object.fromEntries(code.sources.map(({ path, text }) => [posix.join(root, path), text])),
    [root + APPLICATION_FILE]: Object.entries(recipe.classes)
      .map(([key, { name }]) => `${key}: ${JSON.stringify(name)}\n`)
      .join(''),
  };
}

/** Runs the code that a model carries, if it carries any. */
export async function loadModelCode(model: ModelFolder, library: Library): Promise<RecipeProgram | undefined> {
  const application = model.fileNames.find((name) => posix.basename(name) === APPLICATION_FILE);
  if (!application) return undefined;
  model.readAll();
  return RecipeProgram.load(await loadRecipe(join(model.folder, posix.dirname(application))), library);
}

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
