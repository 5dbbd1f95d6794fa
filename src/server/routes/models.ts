import { formatCount } from '../../core/wording.js';
import { archiveStream } from '../../recipe/archive.js';
import type { Context } from '../context.js';
import type { Model } from '../entities.js';
import { badValue, HttpError } from '../http/problem.js';
import type { Route } from '../http/route.js';
import { parentIn } from '../lineage.js';
import type { ModelCatalog } from '../model-catalog.js';
import type { ModelPool } from '../scoring/pool.js';
import { assertUnchanged, editableRoutes } from './resource.js';
import { listOf, MODEL, MODEL_FACTS, objectOf, TEXT } from './schemas.js';

const MAX_ROWS = 10_000;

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
    {
      method: 'POST',
      path: '/models/:id/predict',
      summary: 'Score rows with a warm model, named by its id or an alias',
      body: objectOf({ rows: { type: 'array', description: 'Objects of column values.' } }, 'rows'),
      mediaType: 'application/json',
      returns: objectOf(
        { modelId: TEXT, classes: { type: 'array' }, rows: listOf({ type: 'object' }), warnings: listOf(TEXT) },
        'modelId',
        'rows',
      ),
      async handle({ params, body }) {
        const [id, { rows }] = [models.idOf(params.id!), body as { rows: unknown[] }];
        const { folder, info } = models.open(id);
        if (rows.length > MAX_ROWS)
          throw new HttpError(
            413,
            `A request may hold ${formatCount(MAX_ROWS)} rows. Send fewer, or post a score run.`,
          );
        const head = JSON.stringify({ modelId: id, classes: info.task?.classes });
        // The rows and warnings come back from the model's process as a JSON object already.
        return `${head.slice(0, -1)},${(await pool.predict(id, folder, rows)).slice(1)}`;
      },
    },
  ];
}
