import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { visibleEntries } from '../core/atomic-files.js';
import { messageOf, MlrunError } from '../core/errors.js';
import { quote } from '../core/wording.js';
import { isContainedPath, MEGABYTE, unpackArchive } from '../recipe/archive.js';
import { isAliasName } from '../workspace/alias-store.js';
import { newRunId } from '../workspace/ids.js';
import { MANIFEST_FILE, ModelFolder, passedGates, withManifest, type ModelInfo } from '../workspace/model-folder.js';
import { publishFolder } from '../workspace/scratch.js';
import { notFound } from './collection.js';
import type { Context } from './context.js';
import type { Model } from './entities.js';
import { badValue, HttpError } from './http/problem.js';
import { BASE_PATH } from './http/route.js';

/** A model uploaded for no experiment has a scope of its own, so that it never becomes a recipe's default. */
const UPLOAD_SCOPE = 'upload-';

/** An unpacked upload, whether its files are at the top or in one folder. */
function readUploaded(folder: string): { info: ModelInfo; files: Record<string, Buffer> } {
  const [only, second] = visibleEntries(folder);
  try {
    const model = new ModelFolder(only && !second && only !== MANIFEST_FILE ? join(folder, only) : folder);
    if (!model.fileNames.every(isContainedPath)) throw new Error('It names a file outside its folder.');
    const { gates, inputSchema } = model.info;
    if (!Array.isArray(gates) || !Array.isArray(inputSchema)) throw new Error(`Its ${MANIFEST_FILE} is not complete.`);
    return { info: model.info, files: model.readAll() };
  } catch (error) {
    const reason = messageOf(error).replaceAll(folder, 'modelArtifact');
    throw badValue(`modelArtifact is not a .tgz of an exported model. ${reason}`);
  }
}

/** The workspace's models as entities. The command line may add or remove one at any time. */
export class ModelCatalog {
  /** A model never changes, so each is read once. */
  readonly #opened = new Map<string, ModelFolder>();

  constructor(private readonly context: Context) {}

  /** An id begins with a digit, and an alias never does. */
  idOf(reference: string): string {
    return (isAliasName(reference) && this.context.workspace.aliases.modelIdOf(reference)) || reference;
  }

  /** By its id or an alias, as is `get`. */
  open(reference: string): ModelFolder {
    const id = this.idOf(reference);
    const { models } = this.context.workspace;
    const known = this.#opened.get(id);
    if (known && existsSync(known.folder)) return known;
    this.#opened.delete(id);
    const listed = models.ids().find((other) => other === id);
    if (!listed) throw notFound('model', id);
    const model = models.open(listed);
    this.#opened.set(listed, model);
    return model;
  }

  get(reference: string): Model {
    const id = this.idOf(reference);
    const { info } = this.open(id);
    const notes = this.context.store.modelNotes.find(id);
    const uploaded = notes?.originType === 'offline';
    const experimentId = info.experimentId?.startsWith(UPLOAD_SCOPE) ? undefined : info.experimentId;
    const facts = {
      experimentId,
      experimentRunId: uploaded || !experimentId ? undefined : id,
      originType: uploaded ? 'offline' : undefined,
      modelArtifactUri: `${BASE_PATH}/models/${id}/artifact`,
      state: ['trained'],
      passedGates: passedGates(info),
      deleted: false,
    };
    return { id, name: info.recipe, created: info.createdAt, updated: info.createdAt, ...notes, ...facts };
  }

  /** With those deleted through the API. One that is damaged hides no other. */
  all(): Model[] {
    const present = this.context.workspace.models.ids().flatMap((id) => {
      try {
        return [this.get(id)];
      } catch (error) {
        if (error instanceof MlrunError || error instanceof HttpError) return [];
        throw error;
      }
    });
    return [...present, ...this.context.store.modelNotes.all().filter(({ deleted }) => deleted)];
  }

  /** Adds an exported model to the workspace under a new id. */
  async add(archive: string, notes: Partial<Model>): Promise<Model> {
    const { workspace, scratch, store, options } = this.context;
    const folder = scratch.newPath();
    try {
      await unpackArchive(archive, folder, { shownAs: 'modelArtifact', maxBytes: options.maxUnpacked * MEGABYTE });
      const { info, files } = readUploaded(folder);
      const id = newRunId();
      const experimentId = notes.experimentId ?? UPLOAD_SCOPE + id;
      const staged = scratch.newFolder(withManifest({ ...info, id, experimentId }, files));
      store.modelNotes.save({ ...notes, originType: 'offline' }, { id });
      workspace.models.publish(staged, id);
      return this.get(id);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }

  remove(model: Model): void {
    const { workspace, scratch, store } = this.context;
    const alias = workspace.aliases.list().find(({ modelId }) => modelId === model.id);
    if (alias)
      throw new HttpError(
        409,
        `The alias ${quote(alias.name)} names this model. Move it first with "mlrun models alias".`,
      );
    const discarded = scratch.newPath();
    publishFolder(this.open(model.id).folder, discarded);
    store.modelNotes.markDeleted(model);
    rmSync(discarded, { recursive: true, force: true });
  }
}
