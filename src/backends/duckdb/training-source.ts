import { MlrunError } from '../../core/errors.js';
import type { TrainingData } from '../../ml/ml-backend.js';
import type { TrainingBatch, TrainingSource } from '../../ml/training.js';
import { scanColumn } from '../sql/plan-sql.js';
import { doubleColumns, nullAsNaN } from './doubles.js';
import type { Engine } from './engine.js';
import { mayHaveDuplicateRows } from './duplicate-rows.js';

const HASH_RANGE = 2 ** 32;

/** Streams training rows out of DuckDB as typed arrays. `query` gives the columns of `data.plan`. */
export function trainingSource(engine: Engine, query: string, data: TrainingData): TrainingSource {
  const { featureCount, weighted, hasValidation, rows } = data;
  const columns = data.plan.schema.map((_, index) => scanColumn(index));

  /** About `fraction` of the rows, by their content. Each copy of a row is drawn on its own. */
  async function sampled(fraction: number): Promise<string> {
    const hash = `hash(${columns.join(', ')})`;
    const isDrawn = (bits: string): string => `${bits} % ${HASH_RANGE} < ${Math.ceil(fraction * HASH_RANGE)}`;
    if (!(await mayHaveDuplicateRows(engine, columns, `(${query})`))) return `(${query}) WHERE ${isDrawn(hash)}`;
    const numbered = `SELECT *, row_number() OVER (PARTITION BY ${hash}) - 1 AS earlier FROM (${query})`;
    return `(${numbered}) WHERE ${isDrawn(`if(earlier = 0, ${hash}, hash(xor(${hash}, hash(earlier))))`)}`;
  }

  async function* batches(fraction = 1): AsyncGenerator<TrainingBatch> {
    const from = fraction < 1 ? await sampled(fraction) : `(${query})`;
    let seen = 0;
    for await (const { chunk } of engine.stream(`SELECT ${columns.map(nullAsNaN).join(', ')} FROM ${from}`)) {
      const { rows, columns } = doubleColumns(chunk);
      const [label, ...extra] = columns.slice(featureCount);
      if ((seen += rows) > data.rows) break;
      yield {
        rows,
        features: columns.slice(0, featureCount),
        label: label!,
        weight: weighted ? extra[0] : undefined,
        validation: hasValidation ? extra.at(-1) : undefined,
      };
      // The views do not keep the chunk alive.
      void chunk;
    }
    if (seen > rows || (fraction >= 1 && seen !== rows)) {
      throw new MlrunError(
        'BACKEND_FAILED',
        'The training rows changed while they were being read. Call cache() on the frame before fitting.',
      );
    }
  }

  return { rows, featureCount, weighted, hasValidation, batches };
}
