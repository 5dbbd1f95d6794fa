import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { silentLogger } from '../../core/logger.js';
import { RowReader, type TypedRows } from '../../datasets/read-rows.js';
import type { ModelUse } from '../../datasets/typing/requirements.js';
import type { Backend } from '../../frame/backend.js';
import { Session } from '../../frame/session.js';
import type { Schema } from '../../frame/types.js';
import type { Row, Scalar } from '../../frame/values.js';
import { PipelineModel } from '../../ml/pipeline.js';
import { markScoring } from '../../ml/scoring.js';
import { classificationTaskOf } from '../../ml/task.js';
import type { FittedModel } from '../../sdk/types.js';
import { ModelFolder, type ModelInfo } from '../../workspace/model-folder.js';
import { chooseBackend } from '../backends.js';
import type { Library } from '../recipe-host.js';
import { missingWarnings } from './missing-inputs.js';
import { loadModelCode } from './model-code.js';
import { isLabel, modelUseOf } from './model-inputs.js';
import { keptNames, keptNameWarning } from './output-names.js';
import { RowScorer, type ScoredRows } from './row-scoring.js';
import { needsRecipeCode, readStoredModel, reviveModel, storedConfig } from './trained-model.js';

/** One caller's rows, read and ready to score. */
export interface Request extends TypedRows {
  readonly rows: readonly object[];
  readonly warnings: ReadonlySet<string>;
}

export interface Answer {
  readonly rows: Row[];
  readonly warnings: readonly string[];
}

/** Built-in stages are row-wise, and so get the quicker backend. A recipe's own code may do anything with a frame. */
async function openBackend(runsRecipeCode: boolean): Promise<Backend> {
  const spillFolder = join(tmpdir(), `mlrun-${randomUUID()}`);
  if (runsRecipeCode) return chooseBackend({ threads: 1 }).open({ log: silentLogger, spillFolder });
  const { RowWiseBackend } = await import('../../backends/duckdb/row-wise-backend.js');
  return RowWiseBackend.open({ threads: 1, spillFolder });
}

/** Scores plain objects, for `loadModel` and the server. Reading is a step apart, so that callers' rows can share a query. */
export class Predictor {
  /** The columns that it takes. */
  readonly inputs: Schema;
  readonly classes: readonly Scalar[] | undefined;
  readonly #use: ModelUse;
  readonly #scorer: RowScorer;
  /** Absent for a model of the recipe's own, whose columns follow the rows. */
  readonly #reader: RowReader | undefined;

  private constructor(
    readonly info: ModelInfo,
    /** Whether a row's prediction is sure not to depend on the rows beside it. */
    readonly isRowWise: boolean,
    model: FittedModel,
    private readonly session: Session,
  ) {
    const isPipeline = model instanceof PipelineModel;
    this.inputs = isPipeline ? model.learned.inputs : info.inputSchema.filter(({ name }) => !isLabel(name, info));
    this.classes = classificationTaskOf(model)?.classes ?? info.task?.classes;
    this.#use = modelUseOf(model, info);
    this.#scorer = new RowScorer(session, model, info);
    // A stage of the recipe's own may pass along any training column.
    this.#reader = isPipeline ? this.#readerOf(isRowWise ? this.inputs : info.inputSchema) : undefined;
  }

  static async open(folder: string, library: Library): Promise<Predictor> {
    const saved = new ModelFolder(folder);
    const stored = readStoredModel(saved);
    const model = reviveModel(
      stored,
      storedConfig(saved.info.config, 'the model'),
      await loadModelCode(saved, library),
    );
    const runsRecipeCode = needsRecipeCode(stored);
    const session = markScoring(new Session(await openBackend(runsRecipeCode), silentLogger));
    return new Predictor(saved.info, !runsRecipeCode, model, session);
  }

  async read(rows: readonly object[]): Promise<Request> {
    const warnings = new Set<string>();
    const reader = this.#reader ?? this.#readerOf(this.#inputsGiven(rows));
    return { rows, warnings, ...(await reader.read(rows, (message) => warnings.add(message))) };
  }

  /** One query for requests whose columns have the same types. */
  async score(requests: readonly Request[]): Promise<Answer[]> {
    const cells = requests.flatMap((request) => request.cells);
    const scored = await this.#scorer.score({ schema: requests[0]!.schema, cells });
    let start = 0;
    return requests.map((request) => answerOf(request, scored, (start += request.rows.length) - request.rows.length));
  }

  missingWarnings({ schema, cells }: Request): string[] {
    const countIn = (column: number): number =>
      cells.reduce((sum, row) => sum + Number(row[column] === null || Number.isNaN(row[column])), 0);
    const missing = schema.flatMap(({ name }, i) => (this.#use.isUnused(name) ? [] : [[name, countIn(i)] as const]));
    return missingWarnings({ rows: cells.length, missing }, this.info);
  }

  close(): Promise<void> {
    return this.session.backend.close();
  }

  #readerOf(fields: Schema): RowReader {
    return new RowReader(this.session, fields, this.info.hints, this.#use);
  }

  #inputsGiven(rows: readonly object[]): Schema {
    const given = new Set(rows.flatMap((row) => Object.keys(row ?? {})).map((name) => name.toLowerCase()));
    return this.inputs.filter(({ name }) => given.has(name.toLowerCase()));
  }
}

function answerOf(request: Request, scored: ScoredRows, start: number): Answer {
  const { names, outputs } = scored;
  const warnings = new Set([...request.warnings, ...scored.warnings(start, start + request.rows.length)]);
  const rows = (request.rows as readonly Row[]).map((row, index) => {
    const kept = names.some((name) => Object.hasOwn(row, name)) ? [...keptNames(Object.keys(row), names)] : [];
    for (const entry of kept) warnings.add(keptNameWarning(entry));
    return {
      ...row,
      ...Object.fromEntries(kept.map(([name, to]) => [to, row[name]!])),
      ...Object.fromEntries(names.map((name, column) => [name, outputs[start + index]?.[column] ?? null])),
    };
  });
  return { rows, warnings: [...warnings] };
}
