import { newRunId } from '../../src/workspace/ids.js';
import { withManifest } from '../../src/workspace/model-folder.js';
import { Workspace } from '../../src/workspace/workspace.js';
import { Sandbox } from './cli.js';

/** A workspace with models that are whole on disk, and predict nothing. Their `ids` are oldest first. */
export function storedModels(count, recipeOf = () => 'houses') {
  const box = new Sandbox();
  const workspace = new Workspace(box.path('.mlrun'));
  const scratch = workspace.openScratch(newRunId());
  const ids = Array.from({ length: count }, newRunId);
  for (const [at, id] of ids.entries()) {
    const info = { id, recipe: recipeOf(at), trainedOn: [], gates: [] };
    workspace.models.publish(scratch.newFolder(withManifest(info, { 'fitted.json': '{}' })), id);
  }
  scratch.remove();
  return { box, workspace, ids };
}
