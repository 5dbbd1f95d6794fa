// Promotions are kept in the file of the alias that they move, so that one rename both makes and records each.
import { MlrunError } from '../core/errors.js';
import { quote } from '../core/wording.js';
import type { Alias, AliasMove } from './alias-store.js';
import type { ModelFolder, ModelInfo } from './model-folder.js';
import type { Workspace } from './workspace.js';

export const CHAMPION = 'champion';

/** How many rollbacks in a row pruning leaves possible. */
export const ROLLBACK_DEPTH = 10;

/** The champion, and then those that rollbacks would bring back, in order. None until something is promoted. */
function lineOf(alias: Alias | undefined): string[] {
  const history = alias?.history ?? [];
  const line = history[0]?.previous ? [history[0].previous] : [];
  for (const { action, modelId } of history) {
    if (action === 'promote') line.push(modelId);
    else line.pop();
  }
  return line.reverse();
}

export const champions = ({ aliases }: Workspace): string[] => lineOf(aliases.get(CHAMPION));

function moved(alias: Alias | undefined, action: AliasMove['action'], modelId: string, runId?: string): Alias {
  const move = { action, modelId, previous: alias?.modelId ?? null, at: new Date().toISOString(), runId };
  return { name: CHAMPION, modelId, history: [...(alias?.history ?? []), move] };
}

export interface Promotion {
  readonly id: string;
  readonly previous: string | null;
}

export interface PromoteOptions {
  /** The run that asks for it. */
  readonly runId?: string;
  /** The champion that the model was compared with, or null if there was none. It must still be that. */
  readonly replacing?: string | null;
}

/** Makes a model of the workspace the champion, once its files are known to be whole. */
export function promote({ models, aliases }: Workspace, id: string, options: PromoteOptions = {}): Promotion {
  const { runId, replacing } = options;
  models.open(id).readAll();
  const before = aliases.update(CHAMPION, (alias) => {
    if (alias?.modelId === id && alias.history) return alias;
    if (replacing !== undefined && replacing !== (alias?.modelId ?? null)) {
      throw new MlrunError(
        'MODEL_NOT_COMPARABLE',
        `The alias ${quote(CHAMPION)} moved while this run was training, so the model ${id} is saved but not promoted. Train again to compare with the present champion.`,
      );
    }
    // A model that had the alias without a promotion is nothing to go back to from itself.
    return moved(alias?.modelId === id ? undefined : alias, 'promote', id, runId);
  });
  return { id, previous: before?.modelId ?? null };
}

/** Undoes the last promotion that is not yet undone. */
export function rollback({ models, aliases }: Workspace): Promotion {
  const before = aliases.update(CHAMPION, (alias) => {
    const [current, earlier] = lineOf(alias);
    const remedy = 'Choose a model with "mlrun models promote ID".';
    if (earlier === undefined) {
      const problem = current ? `There was no champion before ${current}` : 'No model has been promoted';
      throw new MlrunError('MODEL_NOT_FOUND', `${problem}, so there is nothing to roll back to. ${remedy}`);
    }
    if (!models.ids().includes(earlier))
      throw new MlrunError('MODEL_NOT_FOUND', `The champion before this one, ${earlier}, is gone. ${remedy}`);
    models.open(earlier).readAll();
    return moved(alias, 'rollback', earlier);
  });
  return { id: lineOf(before)[1]!, previous: before!.modelId };
}

/**
 * The champion. Where recipes share a workspace and it is another's, the last one that `belongs`. A champion that is
 * gone or damaged is an error, never a reason to use another model.
 */
export function promotedModel(workspace: Workspace, belongs: (info: ModelInfo) => boolean): ModelFolder | undefined {
  const stored = new Set(workspace.models.ids());
  for (const [age, id] of champions(workspace).entries()) {
    if (age === 0 && !stored.has(id)) {
      throw new MlrunError(
        'MODEL_NOT_FOUND',
        `The promoted model ${id} is gone. Use "mlrun models rollback", or promote another.`,
      );
    }
    const model = stored.has(id) ? workspace.models.open(id) : undefined;
    if (model && belongs(model.info)) return model;
  }
  return undefined;
}
