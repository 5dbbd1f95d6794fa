import type { MlrunError } from '../../core/errors.js';
import { passedGates, type ModelInfo } from '../../workspace/model-folder.js';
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
  const chosen = infos.find((info) => owns(info) && passedGates(info));
  return infos.map((info) => ({
    ...info,
    aliases: aliases.filter(({ modelId }) => modelId === info.id).map(({ name }) => name),
    default: info === chosen,
  }));
}
