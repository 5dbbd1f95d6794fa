import { widerOfKind, type DataType } from '../frame/types.js';
import type { DecimalMark } from './dataset.js';

/** How one column was read. Models store these, so a field may be added but never changed. */
export interface ColumnHint {
  /** A struct is `struct<>`, with its own hints in `fields`. */
  readonly type: DataType;
  /** The date pattern, unless the text was ISO. */
  readonly pattern?: string;
  /** The number style, unless it was plain. */
  readonly decimal?: DecimalMark;
  readonly thousands?: string;
  /** The spellings of a missing value that the dataset's options gave. */
  readonly nullValues?: readonly string[];
  /** The file held durations, which were read in this unit. */
  readonly unit?: 'seconds';
  readonly fields?: ReadHints;
}

/** By column name. */
export type ReadHints = Readonly<Record<string, ColumnHint>>;

function mergeHint(a: ColumnHint, b: ColumnHint): ColumnHint | undefined {
  if (a.fields && b.fields) return { ...a, fields: mergeHints([a.fields, b.fields]) };
  const type = a.type === b.type ? a.type : widerOfKind(a.type, b.type);
  if (!type) return undefined;
  const disagree = (['pattern', 'decimal'] as const).some((key) => a[key] && b[key] && a[key] !== b[key]);
  return disagree ? { type } : { ...b, ...a, type };
}

/** The hints of several datasets as one. What they disagree on is left out, so that each file infers it anew. */
export function mergeHints(list: readonly ReadHints[]): ReadHints {
  const byName = new Map<string, { name: string; hint: ColumnHint | undefined }>();
  for (const [name, hint] of list.flatMap((hints) => Object.entries(hints))) {
    const earlier = byName.get(name.toLowerCase());
    if (earlier) earlier.hint &&= mergeHint(earlier.hint, hint);
    else byName.set(name.toLowerCase(), { name, hint });
  }
  return Object.fromEntries([...byName.values()].flatMap(({ name, hint }) => (hint ? [[name, hint]] : [])));
}
