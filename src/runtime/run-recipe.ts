import { MlrunError } from '../core/errors.js';
import type { RunRecord } from '../workspace/run-record.js';
import type { RunOptions } from './options.js';
import { runJob } from './run-job.js';

/** What `runRecipe` rejects with. `records` holds the runs that began, the failed one last. */
export class RunError extends MlrunError {
  /** @internal */
  constructor(
    { code, message, cause }: MlrunError,
    readonly records: readonly RunRecord[],
  ) {
    super(code, message, { cause });
  }
}

/**
 * Runs a recipe as the command line does, and gives one record for each mode.
 *
 * @example
 * ```ts
 * import { runRecipe } from 'mlrun';
 *
 * const [train] = await runRecipe('my-model', { mode: 'train', set: { max_depth: 3 }, gates: ['RMSE<baseline'] });
 * console.log(train?.metrics);
 * ```
 */
export async function runRecipe(recipe: string, options: RunOptions = {}): Promise<RunRecord[]> {
  const { records, error } = await runJob(recipe, options);
  if (error) throw new RunError(error, records);
  return records;
}
