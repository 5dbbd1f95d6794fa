import { MlrunError } from '../../core/errors.js';
import { silentLogger } from '../../core/logger.js';
import { listNames, plural, quote } from '../../core/wording.js';
import type { ReadHints } from '../../datasets/hints.js';
import { RowReader, type TypedRows } from '../../datasets/read-rows.js';
import type { Backend } from '../../frame/backend.js';
import { frameOfCells } from '../../frame/row-queries.js';
import { findColumn } from '../../frame/scope.js';
import { Session } from '../../frame/session.js';
import { structOf, type Schema } from '../../frame/types.js';
import { inferSchema, toCells } from '../../frame/values.js';
import { reportNotices } from '../../ml/row-notices.js';
import { markScoring } from '../../ml/scoring.js';
import type { ModelFolder } from '../../workspace/model-folder.js';
import { loadInput } from '../context.js';
import { applyKeyFallbacks, keysInUse, pointKeysAt } from '../datasets/dataset-keys.js';
import { carriesCode, loadFeatureCode } from '../model/model-code.js';
import { fieldsGiven } from '../model/model-inputs.js';
import { storedConfig } from '../model/trained-model.js';
import type { Library } from '../recipe-host.js';
import type { RecipeProgram } from '../recipe-program.js';
import type { FittedFeatures } from './fitted-features.js';
import { MemoryDatasets } from './memory-datasets.js';
import { SCORE_CONFIG_FILE } from './replay-files.js';
import { featureConfig, linkedFeatures, rawUseOf, replayFeatureMode } from './replay.js';

const OPTION = 'raw';
const RAW_ID = 'the raw rows';
/** There is a reader for each set of columns that callers send. */
const MAX_READERS = 16;

const schemaOf = (hints: ReadHints): Schema =>
  Object.entries(hints).map(([name, { type, fields }]) => ({ name, type: fields ? structOf(schemaOf(fields)) : type }));

/** The columns that the model's feature run read. Undefined if it cannot take raw rows. */
export const rawInputsOf = (model: ModelFolder): Schema | undefined =>
  model.hashOf(SCORE_CONFIG_FILE) && carriesCode(model) ? schemaOf(linkedFeatures(model).hints) : undefined;

/** A model's feature mode and scoring loader, run from the model's folder on a caller's rows. */
export class LoadedFeatures {
  readonly #inputs: Schema;
  readonly #scoreConfig: Record<string, string>;
  readonly #readers = new Map<string, RowReader>();

  private constructor(
    private readonly model: ModelFolder,
    private readonly features: FittedFeatures,
    private readonly program: RecipeProgram,
    private readonly reading: Session,
  ) {
    this.#inputs = schemaOf(features.hints);
    this.#scoreConfig = JSON.parse(model.read(SCORE_CONFIG_FILE).toString()) as Record<string, string>;
  }

  /** Text is parsed in the session `reading`. `program` is the model's code, if that is loaded already. */
  static async open(
    model: ModelFolder,
    library: Library,
    reading: Session,
    program?: RecipeProgram,
  ): Promise<LoadedFeatures> {
    const features = linkedFeatures(model, OPTION);
    const { id } = model.info;
    if (!model.hashOf(SCORE_CONFIG_FILE))
      throw new MlrunError(
        'USAGE',
        `The model ${id} was saved by an earlier mlrun, without what it needs for raw rows. Train again, or send features without raw.`,
      );
    program ??= await loadFeatureCode(model, library);
    if (program) return new LoadedFeatures(model, features, program, reading);
    throw new MlrunError(
      'USAGE',
      `The model ${id} has no copy of its feature code, because that code held the value of a secret key. Read the secret through config and train again, or send features without raw.`,
    );
  }

  /** The rows that the model would be given by `score --raw`. */
  async make(backend: Backend, rows: readonly object[], warn: (message: string) => void): Promise<TypedRows> {
    const { program, features } = this;
    const datasets = new MemoryDatasets(program);
    const session = markScoring(new Session(backend, { ...silentLogger, warn }, datasets));
    const raw = await this.#read(rows, warn);
    datasets.add(RAW_ID, Promise.resolve(await frameOfCells(session, raw.cells, raw.schema)));

    const featuresId = await replayFeatureMode(
      { datasets, step: (_name, work) => work() },
      { program, session, config: featureConfig(features) },
      { features, info: this.model.info, rawId: RAW_ID, option: OPTION },
    );
    const config = storedConfig(this.#scoreConfig, 'the model');
    applyKeyFallbacks(config, 'score');
    pointKeysAt(config, keysInUse(config, 'score', 'input'), featuresId, OPTION);
    const frame = await loadInput({ program, session, config }, 'score');
    if (!datasets.wasRead(featuresId))
      throw new MlrunError(
        'USAGE',
        'raw needs a scoring loader that reads "scoringDataSetId", and this one does not. Read it there, and train again.',
      );

    const cells = await program.call('The feature mode', () => frame.cells());
    await reportNotices(frame, { isOutput: true });
    if (cells.length === 0)
      warn(
        `The feature mode made no row out of ${plural(rows.length, 'raw row')}. If it looks back in time, send the earlier rows too.`,
      );
    return { schema: frame.schema, cells };
  }

  /** A reader is kept, since it prepares its queries and remembers what it has parsed. */
  #readerOf(fields: Schema): RowReader {
    const key = JSON.stringify(fields.map(({ name }) => name));
    if (!this.#readers.has(key)) {
      if (this.#readers.size >= MAX_READERS) this.#readers.clear();
      this.#readers.set(key, new RowReader(this.reading, fields, this.features.hints, rawUseOf(this.model.info)));
    }
    return this.#readers.get(key)!;
  }

  /** As in a file, a column that the feature run did not have is passed along, so that it can identify a row. */
  async #read(rows: readonly object[], warn: (message: string) => void): Promise<TypedRows> {
    const fields = fieldsGiven(this.#inputs, rows);
    const known = await this.#readerOf(fields).read(rows, warn);
    if (fields.length === 0) {
      const names = listNames(this.#inputs.map(({ name }) => quote(name)));
      throw new MlrunError('COLUMN_NOT_FOUND', `The raw rows have none of the feature mode's columns: ${names}.`);
    }
    const rest = rows.map((row) =>
      Object.fromEntries(Object.entries(row).filter(([name]) => findColumn(fields, name) < 0)),
    );
    const others = inferSchema(rest);
    const otherCells = toCells(rest, others);
    return {
      schema: [...known.schema, ...others],
      cells: known.cells.map((row, index) => [...row, ...otherCells[index]!]),
    };
  }
}
