import type { ScalarType } from '../../frame/types.js';

export type RuleType = Exclude<ScalarType, 'int' | 'void'> | 'array' | 'struct';

export const LIMIT_KEYWORDS = [
  'minimum',
  'maximum',
  'exclusiveMinimum',
  'exclusiveMaximum',
  'multipleOf',
  'minLength',
  'maxLength',
  'minItems',
  'maxItems',
] as const;

export type LimitKeyword = (typeof LIMIT_KEYWORDS)[number];

/** What a JSON Schema asks of one column, one nested field, or the items of an array. */
export interface ColumnRule {
  readonly name: string;
  readonly type?: RuleType;
  /** The column must exist. */
  readonly required: boolean;
  /** Even a required column may hold nulls. */
  readonly nullable: boolean;
  readonly enum?: readonly (string | number | boolean)[];
  /** As the schema spells it, and as `rlike` takes it. */
  readonly pattern?: { readonly source: string; readonly regex: string };
  readonly limits: Readonly<Partial<Record<LimitKeyword, number>>>;
  readonly fields: readonly ColumnRule[];
  /** No field but those listed is allowed. */
  readonly closed: boolean;
  readonly items?: ColumnRule;
}

export interface TableSchema {
  /** The schema file, as messages name it. */
  readonly shownAs: string;
  /** The rule for a whole row, whose `fields` are the columns. */
  readonly row: ColumnRule;
  /** Keywords that have no effect, each with its place. */
  readonly unenforced: readonly string[];
}
