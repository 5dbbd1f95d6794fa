import { resolve } from 'node:path';
import { assertNewFolder, createFolder } from '../../core/atomic-files.js';
import { MlrunError } from '../../core/errors.js';
import type { Logger } from '../../core/logger.js';
import { quote } from '../../core/wording.js';
import { readDataset } from '../../storage/local/read.js';
import { classWarnings } from '../../ml/class-warnings.js';
import type { TaskKind } from '../../ml/task.js';
import { withTemporarySession } from '../temporary-session.js';
import { amountStyle } from './amounts.js';
import { recipeFiles } from './recipe-files.js';
import { planRecipe, type RecipePlan } from './recipe-plan.js';
import { helperNames } from './recipe-source.js';
import { withSpelledClasses } from './spelled-classes.js';
import { templateFiles } from './templates.js';

export interface InitOptions {
  readonly template?: string;
  readonly from?: string;
  readonly target?: string;
  readonly task?: TaskKind;
}

export interface InitResult extends Partial<RecipePlan> {
  readonly folder: string;
  readonly files: readonly string[];
  readonly predictionColumn?: string;
  /** The released name of `leaks`. */
  readonly giveaways?: readonly string[];
}

/** The table may be read twice, and what the reader says of it is news once. */
function withoutRepeats(log: Logger): Logger {
  const said = new Set<string>();
  const once = (level: 'info' | 'warn') => (message: string) => {
    if (!said.has(message)) log[level](message);
    said.add(message);
  };
  return {
    debug: (message) => log.debug(message),
    progress: (detail) => log.progress(detail),
    info: once('info'),
    warn: once('warn'),
  };
}

/** Writes a new recipe: a copy of an example, or one made to measure for a table. */
export async function initRecipe(
  path: string,
  { template, from, target, task }: InitOptions,
  log: Logger,
): Promise<InitResult> {
  const folder = resolve(path);
  if (
    from === undefined ? target !== undefined || task !== undefined : target === undefined || template !== undefined
  ) {
    throw new MlrunError('USAGE', 'Give either --template NAME, or both --from FILE and --target COLUMN.');
  }
  assertNewFolder(
    folder,
    [from ?? []].flat().map((table) => resolve(table)),
  );
  if (from === undefined) {
    const files = templateFiles(folder, template ?? 'retail');
    createFolder(folder, files);
    return { folder, files: Object.keys(files).sort() };
  }
  return withTemporarySession(withoutRepeats(log), async ({ session, scratchFolder }) => {
    const table = {
      kind: 'file',
      id: from,
      path: resolve(from),
      shownAs: from,
      options: {},
    } as const;
    const read = await readDataset(session, table, { scratchFolder, handlesAmounts: true });
    const { rows, hints } = read;
    const { frame, spelledClasses } = await withSpelledClasses(read.frame, target!, task, async (name) => {
      const asText = { ...table, options: { types: { [name]: 'string' as const } } };
      return (await readDataset(session, asText, { scratchFolder, handlesAmounts: true })).frame;
    });
    const { decimal, ambiguous } = await amountStyle(
      frame,
      Object.values(hints).some((hint) => hint.decimal === ','),
    );
    const plan = await planRecipe(frame, rows, { target: target!, task, decimal, spelledClasses });
    if (ambiguous && (plan.amounts.length > 0 || plan.targetIsAmount))
      log.warn(
        `The mark in ${quote(ambiguous)} may part decimals or thousands. The recipe takes ${quote(decimal)} for the decimal mark; if that is wrong, change "decimal" in index.ts.`,
      );
    for (const warning of classWarnings(plan.target, plan.classes)) log.warn(warning);
    const files = recipeFiles(folder, { path: table.path, columns: frame.columns }, plan);
    createFolder(folder, files);
    const predictionColumn = helperNames(frame.columns, plan).prediction;
    return { folder, files: Object.keys(files).sort(), predictionColumn, ...plan, giveaways: plan.leaks };
  });
}
