import { relative } from 'node:path';
import { plural } from '../../core/wording.js';
import { packageRecipe, type PackageOptions } from '../../tools/packaging/package-recipe.js';
import { captureOutput } from '../capture-output.js';
import type { Terminal } from '../terminal.js';

export async function pack(terminal: Terminal, recipe: string, flags: PackageOptions): Promise<void> {
  // Checking runs the recipe's code, whose printing is no part of the result.
  captureOutput(() => {});
  const result = await packageRecipe(recipe, flags);
  result.warnings.forEach(terminal.warn);
  const data = result.datasets.length > 0 ? plural(result.datasets.length, 'dataset') : 'no data';
  terminal.result(result, () =>
    [
      `Wrote ${flags.output ?? relative('.', result.path)}: ${plural(result.files.length, 'file')}, ${data}, ${plural(result.bytes, 'byte')}`,
      `sha256 ${result.sha256}`,
      ...(result.docker ? [`Wrote a Docker build context to ${flags.docker}`] : []),
    ].join('\n'),
  );
}
