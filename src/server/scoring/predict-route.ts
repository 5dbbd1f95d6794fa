import { formatCount } from '../../core/wording.js';
import type { Scalar } from '../../frame/values.js';
import { HttpError } from '../http/problem.js';
import type { Call, Route, Schema } from '../http/route.js';
import { FLAG, listOf, objectOf, TEXT } from '../routes/schemas.js';

export const MAX_ROWS = 10_000;

export interface PredictBody {
  readonly rows: readonly object[];
  readonly raw?: boolean;
  readonly explain?: boolean;
}

/** The model that is to answer one request. */
export interface Answering {
  readonly modelId: string;
  readonly classes: readonly Scalar[] | undefined;
  /** Gives a JSON object of the scored `rows`, and any `warnings`. */
  predict(body: PredictBody): Promise<string>;
}

export const predictBody = (rows: Schema): Schema =>
  objectOf(
    {
      rows,
      raw: { ...FLAG, description: 'The rows are input to the feature mode, which runs on them first.' },
      explain: { ...FLAG, description: 'Add contribution_<input column> and contribution_base to each row.' },
    },
    'rows',
  );

export const predictReply = (row: Schema): Schema =>
  objectOf({ modelId: TEXT, classes: { type: 'array' }, rows: listOf(row), warnings: listOf(TEXT) }, 'modelId', 'rows');

/** The rows themselves are checked by the model's reader, which is the one that reads a file's. */
export function predictRoute(path: string, summary: string, modelFor: (params: Call['params']) => Answering): Route {
  return {
    method: 'POST',
    path,
    summary,
    body: predictBody({ type: 'array', description: 'Objects of column values.' }),
    mediaType: 'application/json',
    returns: predictReply({ type: 'object' }),
    async handle(call) {
      const [model, body] = [modelFor(call.params), call.body as PredictBody];
      if (body.rows.length > MAX_ROWS)
        throw new HttpError(413, `A request may hold ${formatCount(MAX_ROWS)} rows. Send fewer, or use a score run.`);
      const head = JSON.stringify({ modelId: model.modelId, classes: model.classes });
      // The rows and warnings come back from the model's process as a JSON object already.
      return `${head.slice(0, -1)},${(await model.predict(body)).slice(1)}`;
    },
  };
}
