import { archiveStream } from '../../recipe/archive.js';
import type { Context } from '../context.js';
import type { Model } from '../entities.js';
import { badValue } from '../http/problem.js';
import type { Route } from '../http/route.js';
import { parentIn } from '../lineage.js';
import type { ModelCatalog } from '../model-catalog.js';
import type { ModelPool } from '../scoring/pool.js';
import { predictRoute } from '../scoring/predict-route.js';
import { assertUnchanged, editableRoutes } from './resource.js';
import { MODEL, MODEL_FACTS } from './schemas.js';

export function modelRoutes({ store }: Context, models: ModelCatalog, pool: ModelPool): Route[] {
  return [
    ...editableRoutes<Model>({
      path: '/models',
      profile: 'model',
      body: MODEL,
      facts: MODEL_FACTS,
      parts: { json: 'model', file: 'modelArtifact' },
      source: models,
      create(body, upload) {
        if (!upload)
          throw badValue('A model needs its files. Upload the exported folder, as a .tgz, in the part modelArtifact.');
        if (body.experimentId) parentIn(store.experiments, 'experimentId', body.experimentId);
        return models.add(upload, body);
      },
      revise(old, body) {
        assertUnchanged('experimentId', old.experimentId, body.experimentId);
        return () => models.get(store.modelNotes.save({ ...body, originType: old.originType }, old).id);
      },
      remove(model) {
        models.remove(model);
        pool.release(model.id);
      },
      removed: 'Model deletion was successful',
    }),
    {
      method: 'GET',
      path: '/models/:id/artifact',
      summary: "Download a model's exported folder as a .tgz",
      mediaType: 'application/octet-stream',
      returns: { type: 'string', contentMediaType: 'application/gzip' },
      handle: ({ params }) => archiveStream(new Map(Object.entries(models.open(params.id!).contents()))),
    },
    predictRoute('/models/:id/predict', 'Score rows with a warm model, named by its id or an alias', ({ id }) => {
      const modelId = models.idOf(id!);
      const { folder, info } = models.open(modelId);
      return { modelId, classes: info.task?.classes, predict: (body) => pool.predict(modelId, folder, body) };
    }),
  ];
}
