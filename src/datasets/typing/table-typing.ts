import { MlrunError } from '../../core/errors.js';
import { didYouMean, quote } from '../../core/wording.js';
import { lit, type Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { coalesce, when } from '../../frame/functions/index.js';
import { fail } from '../../frame/functions/internal.js';
import type { Schema } from '../../frame/types.js';
import { TYPE_WORDS } from '../breaches.js';
import { setOption, unreadable, type FileDataset } from '../dataset.js';
import type { ColumnHint, ReadHints } from '../hints.js';
import { allMembers, labelOf, membersOf, rebuild, type Member } from '../members.js';
import { bindSchema } from '../schema/bind-schema.js';
import { schemaProblems, schemaViolation } from '../schema/enforce-schema.js';
import type { ColumnRule } from '../schema/table-schema.js';
import type { Guessing } from './candidates.js';
import { chooseReadings, type Choice, type Convention } from './choice.js';
import { ColumnTyping } from './column-typing.js';
import { demandFinder, optionNames, patternsByName, type ModelUse } from './demands.js';
import { describeMisfits, nearestReading } from './misfits.js';
import { ambiguityOf, holdsAmounts, reportChoices } from './notes.js';
import { settle } from './settle.js';
import { markUnusedColumns } from './unused-columns.js';

export type Choices = ReadonlyMap<ColumnTyping, Choice>;

export interface TypingContext extends Pick<FileDataset, 'shownAs' | 'schema' | 'options'> {
  readonly hints?: ReadHints;
  readonly model?: ModelUse;
  /** The caller decides what becomes of amounts such as $5, so it is no news that they are text. */
  readonly handlesAmounts?: boolean;
  readonly guessing: Guessing;
  readonly convention: Convention;
}

interface Steps {
  /** The columns that have their types already. */
  readonly converted?: Choices;
  /** Tells, once all is settled, which columns to leave out. */
  readonly dropped?: (column: ColumnTyping) => boolean;
  /** The frame is a cache, which the typed rows are to replace. Otherwise the result is lazy. */
  readonly replacesCache?: boolean;
}

export interface TypedTable {
  readonly frame: DataFrame;
  readonly hints: ReadHints;
}

/** Gives the columns of one table their types, and holds it to its schema. */
export class TableTyping {
  readonly columns: readonly ColumnTyping[];
  readonly #members: readonly Member[];
  readonly #rules: ReadonlyMap<Member, ColumnRule>;
  /** Columns that the model does not use. They are converted last and lazily, so that they can leave as they came. */
  readonly #unused: ReadonlySet<ColumnTyping>;

  constructor(
    schema: Schema,
    private readonly context: TypingContext,
  ) {
    const { options, hints = {}, guessing, model } = context;
    this.#members = membersOf(schema);
    this.#rules = context.schema ? bindSchema(context.schema, this.#members).rules : new Map();
    const demandOf = demandFinder(this.#members, options, this.#rules, hints, model);
    this.columns = allMembers(this.#members)
      .filter(({ fields }) => fields.length === 0)
      .map((member) => new ColumnTyping(member, demandOf(member), guessing, options));
    const isUnused = ({ member, demand: { by = 'model' } }: ColumnTyping): boolean =>
      by === 'model' && member.path.length === 1 && !this.#rules.has(member) && model?.isUnused(member.name) === true;
    this.#unused = new Set(this.columns.filter(isUnused));
  }

  /** The choices that the samples leave no doubt about. They still have to hold for the other rows. */
  likelyChoices(): Choices {
    const choices = [...chooseReadings(this.columns, this.context.convention)];
    return new Map(
      choices.filter(([column, { reading, rivals }]) => {
        const { candidates, sample, demand } = column;
        if (this.#unused.has(column)) return false;
        if (candidates.length === 0) return true;
        return sample.length > 0 && !rivals && (reading !== undefined || !demand.by);
      }),
    );
  }

  async apply(frame: DataFrame, { converted = new Map(), dropped, replacesCache }: Steps = {}): Promise<TypedTable> {
    const { shownAs, convention, schema } = this.context;
    const choices = await settle(frame, this.columns, convention, converted);
    const unmet = this.columns.filter((column) => !this.#unused.has(column) && isUnmet(column, choices));
    for (const column of unmet) {
      const { rivals } = choices.get(column)!;
      if (rivals) throw unreadable(shownAs, ambiguityOf(column, rivals));
    }

    const values = new Map<Member, Column>();
    for (const [column, { reading }] of choices) {
      if (converted.has(column) || this.#unused.has(column) || !(reading || column.isDerived)) continue;
      values.set(column.member, reading?.convert(column.source) ?? column.source);
    }
    const left = new Set(this.columns.filter((column) => dropped?.(column)).map(({ member }) => member));
    const members = this.#members.filter((member) => !left.has(member));
    const changeOf = (member: Member) => ({ name: this.#rules.get(member)?.name, value: values.get(member) });
    const isStoredAgain = replacesCache && values.size > 0;
    const selected = frame.select(rebuild(members, changeOf));
    const typed = isStoredAgain ? selected.cache() : selected;

    const misfits = await describeMisfits(frame, unmet);
    if (schema && (unmet.length === 0 || unmet.some(({ demand }) => demand.by === 'schema'))) {
      const problems = [
        ...misfits,
        ...(await schemaProblems(
          typed,
          schema,
          unmet.map(({ member }) => member.path),
        )),
      ];
      if (problems.length > 0) throw schemaViolation(shownAs, schema, problems);
    }
    if (unmet.length > 0) throw new MlrunError('DATASET_INVALID', [`Cannot read ${shownAs}:`, ...misfits].join('\n  '));
    this.#report(frame, choices);
    const byMember = new Map([...choices].map((entry) => [entry[0].member, entry]));
    const result = await this.#convertUnused(
      frame,
      typed,
      members.map((member) => byMember.get(member)?.[0]),
      choices,
    );
    if (isStoredAgain) {
      await typed.count();
      await frame.session.backend.uncache(frame.plan);
    }
    return { frame: result, hints: hintsOf(members, membersOf(result.schema), byMember) };
  }

  /** A value that does not fit is refused only if the recipe computes with it. `columns` are those of `typed`. */
  async #convertUnused(
    frame: DataFrame,
    typed: DataFrame,
    columns: readonly (ColumnTyping | undefined)[],
    choices: Choices,
  ): Promise<DataFrame> {
    if (this.#unused.size === 0) return typed;
    const conversions = new Map<number, { isLossy: boolean }>();
    const values: Column[] = [];
    for (const [index, member] of membersOf(typed.schema).entries()) {
      const column = columns[index];
      let { value } = member;
      if (column && this.#unused.has(column)) {
        const { reading } = choices.get(column)!;
        const here = column.forOtherRows(member);
        if (isUnmet(column, choices)) value = await this.#refusedOnUse(frame, column, here, choices);
        else if (reading || here.isDerived) value = reading?.convert(here.source) ?? here.source;
        const isLossy = member.type !== 'string' || reading?.lenient === true || isUnmet(column, choices);
        if (value !== member.value) conversions.set(index, { isLossy });
      }
      values.push(value.alias(member.name));
    }
    const result = typed.select(values);
    markUnusedColumns(result.plan, conversions);
    return result;
  }

  async #refusedOnUse(frame: DataFrame, column: ColumnTyping, here: ColumnTyping, choices: Choices): Promise<Column> {
    const reading = await nearestReading(frame, column);
    const value = choices.get(column)!.rivals ? lit(null).cast(reading.type) : reading.convert(here.source);
    const problem = `Cannot read ${this.context.shownAs}: column ${quote(column.member.name)} must be ${TYPE_WORDS[reading.type]} as it was in training, but holds "`;
    const remedy = `". Fix the values, or ${setOption('nullValues or types')}.`;
    return coalesce(value, when(here.holdsValue(reading), fail(problem, here.source, remedy)));
  }

  #report({ session: { log } }: DataFrame, choices: Choices): void {
    const { shownAs, options, schema, handlesAmounts } = this.context;
    // A reading that may be wrong is still told of, since a loader may compute with the column.
    const isNews = ([column, { reading }]: [ColumnTyping, Choice]): boolean =>
      reading
        ? !(this.#unused.has(column) && reading.lenient)
        : !this.#unused.has(column) && !(handlesAmounts && holdsAmounts(column));
    reportChoices(new Map([...choices].filter(isNews)), shownAs, log);
    if (schema && schema.unenforced.length > 0)
      log.warn(`These keywords of ${schema.shownAs} are not enforced: ${schema.unenforced.join(', ')}.`);
    const named = Object.keys({ ...options.types, ...patternsByName(options) });
    const known = new Set(named.length > 0 ? this.columns.flatMap(({ member }) => optionNames(member)) : []);
    for (const name of named.filter((item) => !known.has(item.toLowerCase()))) {
      const suggestion = didYouMean(
        name,
        this.columns.map(({ member }) => labelOf(member)),
      );
      log.warn(`${shownAs} has no column ${quote(name)}, which its options name.${suggestion}`);
    }
  }
}

const isUnmet = (column: ColumnTyping, choices: Choices): boolean =>
  column.demand.by !== undefined && column.candidates.length > 0 && !choices.get(column)!.reading;

/** A column of text with no value in it says nothing about later files, so it gives no hint. */
function hintsOf(
  before: readonly Member[],
  after: readonly Member[],
  choices: ReadonlyMap<Member, readonly [ColumnTyping, Choice]>,
): ReadHints {
  const entries = after.flatMap(({ name, type, fields }, index): [string, ColumnHint][] => {
    const member = before[index]!;
    if (fields.length > 0) return [[name, { type: 'struct<>', fields: hintsOf(member.fields, fields, choices) }]];
    const [column, { reading }] = choices.get(member)!;
    if (column.isEmpty && !column.demand.by) return [];
    const { pattern, decimal, thousands } = reading ?? {};
    return [
      [
        name,
        {
          type,
          ...(pattern && { pattern }),
          ...(decimal && { decimal }),
          ...(thousands && { thousands }),
          ...(column.nullValues && { nullValues: column.nullValues }),
        },
      ],
    ];
  });
  return Object.fromEntries(entries);
}
