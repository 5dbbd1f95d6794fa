import type { MlrunError } from '../../core/errors.js';
import { passedGates, type ModelInfo } from '../../workspace/model-folder.js';
import { champions } from '../../workspace/promotion.js';
import type { Stores } from '../../runtime/project.js';

export interface ModelListing extends ModelInfo {
  readonly aliases: string[];
  /** Whether `score` would use it. */
  readonly default: boolean;
}

/** Newest first. */
export function listModels({ workspace, owns }: Stores, onUnreadable?: (error: MlrunError) => void): ModelListing[] {
  const aliases = workspace.aliases.list();
  const infos = workspace.models.infos(onUnreadable);
  const own = infos.filter(owns);
  const promoted = champions(workspace).flatMap((id) => own.find((info) => info.id === id) ?? []);
  const chosen = promoted[0] ?? own.find(passedGates);
  return infos.map((info) => ({
    ...info,
    aliases: aliases.filter(({ modelId }) => modelId === info.id).map(({ name }) => name),
    default: info === chosen,
  }));
}
