import { MlrunError } from '../../core/errors.js';
import { listNames, quote } from '../../core/wording.js';
import type { PlanOf } from '../../frame/plan.js';
import { arrayOf, structOf, widerOfKind, type DataType, type Schema } from '../../frame/types.js';
import { scanColumn } from './plan-sql.js';
import { isPastDouble, type Conversion, type NestingSyntax, type StoredType } from './stored-values.js';

/** Rows whose columns have an engine's own types. */
export interface StoredPart {
  readonly from: string;
  readonly columns: readonly { readonly name: string; readonly type: StoredType; readonly value: string }[];
  /** For messages. */
  readonly shownAs?: string;
}

export interface StoredEngine extends NestingSyntax {
  /** For each test, whether some row of `from` passes it. */
  holdsAny(tests: readonly string[], from: string): Promise<boolean[]>;
}

/** A column of one part, or something nested in it. */
interface PartField {
  readonly part: StoredPart;
  readonly type: StoredType;
  /** Turns a test of a value here into a test of the row. */
  readonly inRow: (test: (value: string) => string) => string;
}

/** The merged type of one field. */
interface Target {
  readonly type: DataType;
  /** Gives the part's value here as `type`. */
  readonly convert: (part: StoredPart, value: string) => string;
}

/** Planning a query takes time in the square of its width. */
const TESTS_PER_QUERY = 100;

const kindOf = ({ type }: PartField): string =>
  'items' in type ? 'lists' : 'fields' in type ? 'structs' : 'plain values';

/** Answers tests of the rows. Those that are asked at about the same time share a pass over their part. */
class Probe {
  #waiting = new Map<StoredPart, { test: string; answer: (found: Promise<boolean>) => void }[]>();
  #queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly engine: StoredEngine) {}

  finds({ part, inRow }: PartField, test: (value: string) => string): Promise<boolean> {
    if (this.#waiting.size === 0) setImmediate(() => this.#run());
    if (!this.#waiting.has(part)) this.#waiting.set(part, []);
    return new Promise((answer) => this.#waiting.get(part)!.push({ test: inRow(test), answer }));
  }

  #run(): void {
    const waiting = this.#waiting;
    this.#waiting = new Map();
    const passes = [...waiting].flatMap(([{ from }, all]) =>
      Array.from({ length: Math.ceil(all.length / TESTS_PER_QUERY) }, (_, index) => {
        const asked = all.slice(index * TESTS_PER_QUERY, (index + 1) * TESTS_PER_QUERY);
        const tests = asked.map(({ test }) => test);
        const found = this.#queue.then(() => this.engine.holdsAny(tests, from));
        this.#queue = found;
        return { asked, found };
      }),
    );
    // All are answered at once, so that the tests which follow from them share a pass too.
    const done = this.#queue;
    for (const { asked, found } of passes)
      asked.forEach(({ answer }, index) => answer(Promise.all([found, done]).then(([row]) => row[index]!)));
  }
}

/** Finds, for each field, the one of our types that loses no value of any part. */
class SchemaMerger {
  readonly #probe: Probe;

  constructor(
    private readonly engine: StoredEngine,
    private readonly warn: (message: string) => void,
  ) {
    this.#probe = new Probe(engine);
  }

  /** Fields are matched by name, and come in order of first appearance. */
  async fields(partFields: readonly (PartField & { name: string })[], path: readonly string[], depth: number) {
    const byName = new Map<string, (PartField & { name: string })[]>();
    for (const partField of partFields) {
      const key = partField.name.toLowerCase();
      if (!byName.has(key)) byName.set(key, []);
      byName.get(key)!.push(partField);
    }
    return Promise.all(
      [...byName.values()].map(async (same) => ({
        name: same[0]!.name,
        ownNames: new Map(same.map(({ part, name }) => [part, name])),
        ...(await this.#meet(same, [...path, same[0]!.name], depth)),
      })),
    );
  }

  nothing(type: DataType): string {
    return `CAST(NULL AS ${this.engine.typeName(type)})`;
  }

  async #meet(all: readonly PartField[], path: readonly string[], depth: number): Promise<Target> {
    const partFields = new Set(all.map(kindOf)).size > 1 ? await this.#withValues(all) : all;
    const [first] = partFields as [PartField];
    const conflicting = partFields.find((partField) => kindOf(partField) !== kindOf(first));
    if (conflicting)
      throw new MlrunError(
        'DATASET_INVALID',
        `${quote(path.join('.'))} holds ${kindOf(first)} in ${first.part.shownAs} and ${kindOf(conflicting)} in ${conflicting.part.shownAs}. Save all parts with one type for it.`,
      );
    const { type, convert } = await ('items' in first.type
      ? this.#array(partFields, path, depth)
      : 'fields' in first.type
        ? this.#struct(partFields, path, depth)
        : this.#scalar(partFields, path));
    const parts = new Set(partFields.map(({ part }) => part));
    return { type, convert: (part, value) => (parts.has(part) ? convert(part, value) : this.nothing(type)) };
  }

  /** Writers give any type to a column of nothing but nulls, so that type has no say. */
  async #withValues(partFields: readonly PartField[]): Promise<readonly PartField[]> {
    const found = await Promise.all(
      partFields.map((partField) => this.#probe.finds(partField, (value) => `${value} IS NOT NULL`)),
    );
    return found.includes(true) ? partFields.filter((_, index) => found[index]) : partFields.slice(0, 1);
  }

  async #array(partFields: readonly PartField[], path: readonly string[], depth: number): Promise<Target> {
    const { engine } = this;
    const item = `mlrun_item${depth}`;
    const items = partFields.map(({ part, type, inRow }): PartField => ({
      part,
      type: (type as { items: StoredType }).items,
      inRow: (test) => inRow((array) => engine.exists(array, item, test(item))),
    }));
    const inner = await this.#meet(items, path, depth + 1);
    const type = arrayOf(inner.type);
    const convert: Target['convert'] = (part, value) => {
      const each = inner.convert(part, item);
      const isCast = each === `CAST(${item} AS ${engine.typeName(inner.type)})`;
      return isCast ? `CAST(${value} AS ${engine.typeName(type)})` : engine.transform(value, item, each);
    };
    return { type, convert };
  }

  async #struct(partFields: readonly PartField[], path: readonly string[], depth: number): Promise<Target> {
    const { engine } = this;
    const members = partFields.flatMap(({ part, type, inRow }) =>
      ('fields' in type ? type.fields : []).map((field) => ({
        ...field,
        part,
        inRow: ((test) => inRow((struct) => test(engine.field(struct, field.name)))) satisfies PartField['inRow'],
      })),
    );
    const fields = await this.fields(members, path, depth);
    return {
      type: structOf(fields),
      convert: (part, value) => {
        const entries = fields.map(({ name, ownNames, type, convert }) => {
          const own = ownNames.get(part);
          return [name, own === undefined ? this.nothing(type) : convert(part, engine.field(value, own))] as const;
        });
        return `CASE WHEN ${value} IS NOT NULL THEN ${engine.struct(entries)} END`;
      },
    };
  }

  async #conversionOf(partField: PartField): Promise<Conversion> {
    const { conversions } = partField.type as { conversions: readonly Conversion[] };
    for (const conversion of conversions)
      if (!conversion.loses || !(await this.#probe.finds(partField, conversion.loses))) return conversion;
    return conversions.at(-1)!;
  }

  async #scalar(all: readonly PartField[], path: readonly string[]): Promise<Target> {
    const chosen = new Map(await Promise.all(all.map(async (at) => [at.part, await this.#conversionOf(at)] as const)));
    const typeAt = ({ part }: PartField): DataType => chosen.get(part)!.type;
    const cast = (value: string, type: DataType): string => `CAST(${value} AS ${this.engine.typeName(type)})`;
    const prepared = (part: StoredPart, value: string): string => chosen.get(part)!.prepare?.(value) ?? value;
    const widest = (partFields: readonly PartField[]): DataType =>
      partFields.map(typeAt).reduce((a, b) => (a === b ? a : (widerOfKind(a, b) ?? 'string')));

    const isTimed = ({ part }: PartField): boolean => chosen.get(part)!.isDuration === true;
    const differ = (key: (partField: PartField) => unknown): boolean => new Set(all.map(key)).size > 1;
    const partFields =
      differ(isTimed) || (differ(typeAt) && widest(all) === 'string') ? await this.#withValues(all) : all;
    const label = quote(path.join('.'));
    const [timed, plain] = [partFields.find(isTimed), partFields.find((partField) => !isTimed(partField))];
    if (timed && plain)
      throw new MlrunError(
        'DATASET_INVALID',
        `${label} holds durations in ${timed.part.shownAs}, and values with no unit in ${plain.part.shownAs}. Save all parts with one type for it.`,
      );
    let type = widest(partFields);
    if (type === 'double') {
      const whole = partFields.filter((partField) => typeAt(partField) === 'bigint');
      const lost = whole.map((at) => this.#probe.finds(at, (v) => isPastDouble(cast(prepared(at.part, v), 'bigint'))));
      if ((await Promise.all(lost)).includes(true)) type = 'string';
    }

    for (const warning of new Set([...chosen.values()].map((conversion) => conversion.warning)))
      if (warning) this.warn(`${label} ${warning}`);
    const examples = new Map(partFields.toReversed().map((partField) => [typeAt(partField), partField.part.shownAs]));
    if (type === 'string' && examples.size > 1) {
      const types = [...examples].reverse().map(([own, shownAs]) => `${own} in ${shownAs}`);
      this.warn(`${label} is read as text, as no other type holds all of its parts: ${listNames(types)}.`);
    }
    const parts = new Set(partFields.map(({ part }) => part));
    return {
      type,
      convert: (part, value) => {
        if (!parts.has(part)) return this.nothing(type);
        const own = cast(prepared(part, value), chosen.get(part)!.type);
        return chosen.get(part)!.type === type ? own : cast(own, type);
      },
    };
  }
}

/** In halves, since a long chain would pass an engine's limit on depth. */
function unionAll(selects: readonly string[]): string {
  if (selects.length === 1) return `(${selects[0]})`;
  const middle = selects.length >> 1;
  return `(${unionAll(selects.slice(0, middle))} UNION ALL ${unionAll(selects.slice(middle))})`;
}

/** The parts as one scan in our types. Columns are matched by name, and those named in `last` go to the end. */
export async function scanStored(
  engine: StoredEngine,
  parts: readonly StoredPart[],
  { warn = () => {}, last = [] }: { warn?: (message: string) => void; last?: readonly string[] } = {},
): Promise<PlanOf<'scan'>> {
  const merger = new SchemaMerger(engine, warn);
  const partFields = parts.flatMap((part) =>
    part.columns.map(({ name, type, value }) => ({
      name,
      type,
      part,
      inRow: ((test) => test(value)) satisfies PartField['inRow'],
    })),
  );
  const columns = (await merger.fields(partFields, [], 0)).sort((a, b) => last.indexOf(a.name) - last.indexOf(b.name));
  const selects = parts.map((part) => {
    const values = new Map(part.columns.map(({ name, value }) => [name, value]));
    const outputs = columns.map(({ ownNames, type, convert }, index) => {
      const own = ownNames.get(part);
      return `${own === undefined ? merger.nothing(type) : convert(part, values.get(own)!)} AS ${scanColumn(index)}`;
    });
    return `SELECT ${outputs.join(', ')} FROM ${part.from}`;
  });
  const schema: Schema = columns.map(({ name, type }) => ({ name, type }));
  return { kind: 'scan', schema, relation: unionAll(selects) };
}
