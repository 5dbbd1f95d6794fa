import type { Schema } from '../../frame/types.js';
import { optionsKeeping } from '../folders/partitions.js';
import { typingFor, type ReadContext } from '../read-context.js';
import type { Convention } from '../typing/choice.js';
import type { ColumnTyping } from '../typing/column-typing.js';
import type { TableTyping } from '../typing/table-typing.js';
import { placeholderName } from './header.js';
import type { Layout } from './layout.js';

/** Every column of the files, in order of first appearance. */
export function columnNamesOf(layouts: readonly Layout[]): string[] {
  const names = new Map<string, string>();
  for (const name of layouts.flatMap((layout) => layout.names))
    names.set(name.toLowerCase(), names.get(name.toLowerCase()) ?? name);
  return [...names.values()];
}

/** Starts type inference for delimited text from the files' samples. The partition columns come last. */
export function textTyping(
  layouts: readonly Layout[],
  partitionColumns: Schema,
  context: ReadContext,
  convention: Convention,
): TableTyping {
  const own = columnNamesOf(layouts).map((name) => ({ name, type: 'string' as const }));
  const dataset = { ...context.dataset, options: optionsKeeping(partitionColumns, context) };
  const typing = typingFor([...own, ...partitionColumns], { ...context, dataset }, 'everything', convention);
  const byName = new Map(typing.columns.map((column) => [column.member.name.toLowerCase(), column]));
  for (const { names, sample } of layouts)
    names.forEach((name, i) => byName.get(name.toLowerCase())!.observe(sample.map((cells) => cells[i]!)));
  return typing;
}

/** Tells a column with neither a name nor a value, as a delimiter at the end of each line makes. */
export function isPaddingIn(layouts: readonly Layout[]): (column: ColumnTyping) => boolean {
  const unnamed = new Set(layouts.flatMap(({ names }) => names.filter((name, i) => name === placeholderName(i))));
  return (column) => column.isEmpty && unnamed.has(column.member.name);
}
