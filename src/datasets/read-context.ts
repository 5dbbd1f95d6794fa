import { listNames } from '../core/wording.js';
import type { DataFrame } from '../frame/data-frame.js';
import type { Session } from '../frame/session.js';
import { isNumeric, type Schema } from '../frame/types.js';
import type { FileDataset } from './dataset.js';
import type { Partitions } from './folders/partitions.js';
import type { ReadHints } from './hints.js';
import type { Copier } from './scratch.js';
import type { Demand } from './typing/demands.js';
import { TableTyping, type TypingContext } from './typing/table-typing.js';

/** A dataset, with what is known of its use. */
export type DatasetToRead = FileDataset & Pick<TypingContext, 'model' | 'handlesAmounts'>;

/** What every reader works with. */
export interface ReadContext {
  readonly session: Session;
  readonly dataset: DatasetToRead;
  readonly hints: ReadHints | undefined;
  readonly copy: Copier;
  readonly partitions?: Partitions;
  /** The columns that the log of a table declares. */
  readonly declared?: Schema;
}

export interface Table {
  readonly frame: DataFrame;
  readonly rows: number;
  readonly hints: ReadHints;
}

/** What the options, the schema or the model ask of a column, before it is scanned. */
export const demandOn = (name: string, { dataset, hints }: ReadContext): Demand =>
  new TableTyping([{ name, type: 'string' }], { ...dataset, hints, guessing: 'nothing', convention: 'typed' })
    .columns[0]!.demand;

/** Whether a column's text is to be read with decimal commas. A typed number in it must then be spelt with one. */
export function expectsDecimalComma(name: string, context: ReadContext): boolean {
  const { model, options } = context.dataset;
  const parsedWith = model?.decimalOf(name);
  if (parsedWith) return parsedWith === ',';
  const { by, type, hint } = demandOn(name, context);
  if (!type || !isNumeric(type) || (by === 'model' && model?.isUnused(name))) return false;
  const { decimal, thousands } = options.decimal || options.thousands ? options : (hint ?? {});
  return decimal === ',' || thousands === '.';
}

/** For a backend's warnings, which do not know the dataset's name. */
export const warnerOf =
  ({ session, dataset }: ReadContext) =>
  (message: string): void =>
    session.log.warn(`${dataset.shownAs}: ${message}`);

const MAX_UNEVEN_PARTS = 3;

/** Parts are matched by column name. A column that some part lacks may be a misspelling, so it is named. */
export function warnOfUnevenParts(
  { session }: ReadContext,
  parts: readonly { shownAs: string; columns: readonly string[] }[],
): void {
  const all = new Map(parts.flatMap(({ columns }) => columns.map((name) => [name.toLowerCase(), name] as const)));
  const uneven = parts.filter(({ columns }) => columns.length < all.size);
  for (const { shownAs, columns } of uneven.slice(0, MAX_UNEVEN_PARTS)) {
    const own = new Set(columns.map((name) => name.toLowerCase()));
    const lacking = [...all].filter(([key]) => !own.has(key)).map(([, name]) => name);
    session.log.warn(
      `${shownAs} lacks columns that other parts have, so its rows hold null there: ${listNames(lacking)}.`,
    );
  }
}
