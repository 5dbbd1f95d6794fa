import { MlrunError } from '../../core/errors.js';
import type { Column } from '../../frame/column.js';
import { DataFrame } from '../../frame/data-frame.js';
import type { CsvColumn } from '../../frame/files.js';
import { coalesce, when } from '../../frame/functions/index.js';
import { combine, fail } from '../../frame/functions/internal.js';
import type { Schema } from '../../frame/types.js';
import { fileColumnsOf, optionsKeeping, partitionColumns } from '../folders/partitions.js';
import { membersOf, type Member } from '../members.js';
import type { ReadContext, Table } from '../read-context.js';
import type { ColumnTyping } from '../typing/column-typing.js';
import type { Convention } from '../typing/choice.js';
import { TableTyping, type Choices } from '../typing/table-typing.js';
import { BARE_NULLS } from './bare-nulls.js';
import { placeholderName } from './header.js';
import type { Layout } from './layout.js';

const UNTIDY = 'A value has spaces around it or may be a bare NA, or the header is repeated';

/** A file that a backend can scan. */
export interface Part {
  readonly layout: Layout;
  readonly path: string;
  readonly delimiter: string;
  /** In bytes: what its longest record may be. */
  readonly longestRecord: number;
  readonly sequential?: boolean;
}

/** A file is less regular than its head, and has to be rewritten. */
export class IrregularText extends MlrunError {}

/** Every column of the parts, in order of first appearance. */
function schemaOf(parts: readonly Part[]): Schema {
  const names = new Map<string, string>();
  for (const name of parts.flatMap(({ layout }) => layout.names))
    names.set(name.toLowerCase(), names.get(name.toLowerCase()) ?? name);
  return [...names.values()].map((name) => ({ name, type: 'string' }));
}

/** The columns that the parts have from their folders. They come last. */
const addedTo = (parts: readonly Part[], context: ReadContext): Schema =>
  partitionColumns(
    schemaOf(parts).map(({ name }) => name),
    context,
  );

function unionAll(frames: readonly DataFrame[]): DataFrame {
  if (frames.length === 1) return frames[0]!;
  const middle = frames.length >> 1;
  return unionAll(frames.slice(0, middle)).unionByName(unionAll(frames.slice(middle)), true);
}

/** Neighbours of the same shape share one scan. */
async function scanParts(context: ReadContext, parts: readonly Part[], choices: Choices): Promise<DataFrame> {
  const { session } = context;
  const added = new Set(addedTo(parts, context).map(({ name }) => name));
  const expected = new Map<string, CsvColumn['expected']>();
  for (const [column, { reading }] of choices) {
    if (!reading?.plainRegex || column.isDerived) continue;
    const { type, pattern, plainRegex: regex } = reading;
    expected.set(column.member.name.toLowerCase(), {
      type,
      pattern,
      regex,
      nullValues: column.missingSpellings(reading),
    });
  }
  const groups: Part[][] = [];
  const shapeOf = (part: Part | undefined): string => JSON.stringify([part?.delimiter, part?.layout.names]);
  for (const [index, part] of parts.entries()) {
    if (shapeOf(part) === shapeOf(parts[index - 1])) groups.at(-1)!.push(part);
    else groups.push([part]);
  }
  const frames: DataFrame[] = [];
  for (const group of groups) {
    const { delimiter, layout } = group[0]!;
    const columns = layout.names.map((name) => ({ name, expected: expected.get(name.toLowerCase()) }));
    const paths = group.map(({ path }) => path);
    const longestRecord = group.reduce((longest, part) => Math.max(longest, part.longestRecord), 0);
    const sequential = group.some((part) => part.sequential);
    const files = group.map((part) => part.layout.file);
    const fileColumns = fileColumnsOf(files, context).filter(({ name }) => added.has(name));
    const source = { format: 'csv', paths, delimiter, columns, longestRecord, sequential, fileColumns } as const;
    frames.push(new DataFrame(session, await session.backend.scan(source)));
  }
  const all = unionAll(frames);
  if (added.size === 0) return all;
  const members = membersOf(all.schema).sort((a, b) => Number(added.has(a.name)) - Number(added.has(b.name)));
  return all.select(members.map(({ value }) => value));
}

/** A column as the one pass leaves it: converted if it has a choice, and stopping the pass where that does not hold. */
function guarded(column: ColumnTyping, choices: Choices): Column {
  const reading = choices.get(column)?.reading;
  if (reading)
    return coalesce(reading.convert(column.source), when(column.holdsValue(reading), fail('A value does not fit')));
  return choices.has(column) ? column.source : column.member.value;
}

/** What sorts before "!" starts with a space or a control character, such as a tab or the Ctrl-Z of old exports. */
const isPadded = ({ value }: Member): Column =>
  value
    .lt('!')
    .or(value.startsWith('\u00a0'))
    .or(value.endsWith(' ').or(value.endsWith('\t')).or(value.endsWith('\u00a0')));

/** Stops the pass at a row that only a rewrite can tidy. A column that is not text stops it by itself. */
function watched(scan: DataFrame, parts: readonly Part[], trims: boolean): DataFrame {
  const members = membersOf(scan.schema).slice(0, schemaOf(parts).length);
  const signs = trims ? members.filter(({ type }) => type === 'string').map(isPadded) : [];
  // A backend cannot tell NA from "NA".
  const quoted = new Set(parts.flatMap(({ layout }) => layout.quotedText.map((i) => layout.names[i]!.toLowerCase())));
  for (const { name, type, value } of members)
    if (type === 'string' && quoted.has(name.toLowerCase())) signs.push(value.isin(...BARE_NULLS));
  const last = members.slice(-2);
  if (last.length === 2 && last.every(({ type }) => type === 'string'))
    signs.push(
      combine(
        last.map(({ name, value }) => value.equalTo(name)),
        (a, b) => a.and(b),
      ),
    );
  if (signs.length === 0) return scan;
  return scan.filter(
    when(
      combine(signs, (a, b) => a.or(b)),
      fail(UNTIDY),
    ).otherwise(true),
  );
}

function typingOf(context: ReadContext, parts: readonly Part[], convention: Convention): TableTyping {
  const added = addedTo(parts, context);
  const typing = new TableTyping([...schemaOf(parts), ...added], {
    ...context.dataset,
    options: optionsKeeping(added, context),
    hints: context.hints,
    guessing: 'everything',
    convention,
  });
  const byName = new Map(typing.columns.map((column) => [column.member.name.toLowerCase(), column]));
  for (const { layout } of parts) {
    layout.names.forEach((name, i) => byName.get(name.toLowerCase())!.observe(layout.sample.map((cells) => cells[i]!)));
  }
  return typing;
}

/**
 * Parses the text once, converting as the sample suggests. Only if some value then refuses is it parsed again, as
 * text, so that every column can be settled on all of its rows.
 */
export async function loadText(context: ReadContext, parts: readonly Part[], convention: Convention): Promise<Table> {
  const { shownAs, options } = context.dataset;
  const typing = typingOf(context, parts, convention);
  const isUnchecked = parts.some(({ path, layout }) => path === layout.file.path);
  const load = async (converted: Choices) => {
    const scan = await scanParts(context, parts, converted);
    const scanned = membersOf(scan.schema);
    const columns = typing.columns.map((column, index) => {
      const { type, value } = scanned[index]!;
      return (type === 'string' ? guarded(column, converted) : value).alias(column.member.name);
    });
    const frame = (isUnchecked ? watched(scan, parts, options.trim !== false) : scan).select(columns).cache();
    const rows = await frame.count().catch((error: unknown) => {
      if (!(error instanceof MlrunError) || (error.code !== 'DATASET_INVALID' && error.message !== UNTIDY)) throw error;
      throw new IrregularText('DATASET_INVALID', `Cannot read ${shownAs}: ${error.message}`, { cause: error });
    });
    return { frame, converted, rows };
  };
  const { frame, converted, rows } = await load(typing.likelyChoices()).catch((error: unknown) => {
    if (!(error instanceof MlrunError) || error.code !== 'VALUE_INVALID') throw error;
    context.session.log.debug(`${shownAs}: a late value does not fit its column, so the text is parsed again.`);
    return load(new Map());
  });
  if (rows === 0) return { frame, rows, hints: {} };

  const unnamed = new Set(parts.flatMap(({ layout }) => layout.names.filter((name, i) => name === placeholderName(i))));
  const isSpare = (column: ColumnTyping): boolean => unnamed.has(column.member.name) && column.isEmpty;
  return { rows, ...(await typing.apply(frame, { converted, dropped: isSpare, replacesCache: true })) };
}
