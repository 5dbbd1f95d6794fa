import { listNames, quote } from '../../core/wording.js';
import type { FieldPath } from '../../frame/files.js';
import { elementOf, isArray, isInteger, type DataType, type Schema } from '../../frame/types.js';
import type { ColumnHint, ReadHints } from '../hints.js';
import { pathKey } from '../members.js';
import { requirementOn, type ReadContext } from '../read-context.js';
import type { Duration } from './writer-notes.js';

/** The hint of a field, or of the array that holds it. */
function hintAt(hints: ReadHints, [name, ...rest]: FieldPath): ColumnHint | undefined {
  const hint = Object.entries(hints).find(([own]) => own.toLowerCase() === name?.toLowerCase())?.[1];
  return hint?.fields ? hintAt(hint.fields, rest) : hint;
}

/** A model trained on flat rows may score those of a tenant, and the reverse. */
const hintFor = (hints: ReadHints, path: FieldPath): ColumnHint | undefined =>
  hintAt(hints, path) ??
  hintAt(hints, path.slice(1)) ??
  Object.values(hints)
    .map(({ fields }) => fields && hintAt(fields, path))
    .find(Boolean);

const innermost = (type: DataType): DataType => (isArray(type) ? innermost(elementOf(type)) : type);

/** Whether a model that saved no unit was trained on durations as files store them: counts, or an interval's text. */
function wasTrainedOnStored({ path, isInterval }: Duration, { type }: ColumnHint, context: ReadContext): boolean {
  const scalar = innermost(type);
  if (scalar === 'string') return isInterval === true;
  if (scalar === 'double') return requirementOn(path.at(-1)!, { ...context, hints: undefined }).type === 'double';
  return isInteger(scalar) || scalar.startsWith('struct<');
}

/** Decides which durations are read as seconds: all but those that a model knows only as they are stored. */
export class DurationUnits {
  readonly #inSeconds = new Set<string>();
  readonly #asStored = new Set<string>();
  readonly #unknown = new Set<string>();

  constructor(private readonly context: ReadContext) {}

  isInSeconds(duration: Duration): boolean {
    const { path } = duration;
    const hint = hintFor(this.context.hints ?? {}, path);
    if (hint && !hint.unit && wasTrainedOnStored(duration, hint, this.context)) {
      this.#asStored.add(quote(path.join('.')));
      return false;
    }
    if (hint?.type === 'double' && !hint.unit) this.#unknown.add(quote(path.join('.')));
    this.#inSeconds.add(pathKey(path));
    // An array has one hint for all that is in it.
    for (let length = 1; length < path.length; length++) this.#inSeconds.add(pathKey(path.slice(0, length)));
    return true;
  }

  warn(scanned: Schema): void {
    const { session, dataset, hints = {} } = this.context;
    const timed = new Set(Object.keys(hints).flatMap((name) => (hints[name]!.unit ? [name.toLowerCase()] : [])));
    const counts = scanned.filter(({ name, type }) => isInteger(type) && timed.has(name.toLowerCase()));
    if (counts.length > 0)
      session.log.warn(
        `${dataset.shownAs}: the model was trained on durations in ${listNames(counts.map(({ name }) => quote(name)))}, and these whole numbers have no unit, so they are taken for seconds. If they are not, save them as durations.`,
      );
    if (this.#asStored.size > 0)
      session.log.warn(
        `${dataset.shownAs}: the model did not save the unit of the durations in ${listNames([...this.#asStored])}, so it gets the file's raw counts, which are right only in the unit of its training file. Train again, and any unit will do.`,
      );
    if (this.#unknown.size > 0)
      session.log.info(
        `${dataset.shownAs}: the durations in ${listNames([...this.#unknown])} are read as seconds. The model was trained on plain numbers there.`,
      );
  }

  /** `hints`, with the unit of each duration. */
  noted(hints: ReadHints, parent: FieldPath = []): ReadHints {
    if (this.#inSeconds.size === 0) return hints;
    const entries = Object.entries(hints).map(([name, hint]): [string, ColumnHint] => {
      const path = [...parent, name];
      if (hint.fields) return [name, { ...hint, fields: this.noted(hint.fields, path) }];
      return [name, this.#inSeconds.has(pathKey(path)) ? { ...hint, unit: 'seconds' } : hint];
    });
    return Object.fromEntries(entries);
  }
}
