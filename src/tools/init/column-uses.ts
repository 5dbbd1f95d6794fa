import type { DecimalMark } from '../../datasets/dataset.js';
import { idReason, isMostlyUnique, namesId, type Role } from './column-roles.js';
import type { ColumnStats } from './column-stats.js';
import { numberIdTells, textIdTells, type IdFinding, type Outcome } from './ids.js';
import { filled, type Sample } from './sample.js';
import { extractionOf, meanWords, type Extraction } from './text-shapes.js';

export type Use = 'number' | 'amount' | 'duration' | 'category' | 'date' | 'text';

/** How the recipe uses a column: in several ways, or in none. */
export interface ColumnUse {
  readonly column: string;
  readonly uses: readonly Use[];
  readonly extraction?: Extraction;
  /** Why it is left out, or why it is kept though it looks like an id. */
  readonly reason?: string;
}

/** Up to here, a model learns each value by itself, and the words add nothing. */
const MAX_SMALL_CATEGORY = 32;
const MIN_SENTENCES = 10;
/** Past this many values for each filled cell, too few come again to be a category. */
const MAX_DISTINCT_SHARE = 0.8;

const ID_REASONS: Readonly<Record<Exclude<IdFinding, 'nothing'>, string>> = {
  sorted: 'it is an id that follows the order of the target, which would leak',
  time: 'it follows the dates',
  drift: 'the target drifts with it',
  repeats: 'rows that share a value have a like target',
  pieces: 'parts of it tell of the target',
};

function idUse(stats: ColumnStats, finding: IdFinding): ColumnUse {
  const column = stats.name;
  // As doubles, long codes that differ may seem to repeat.
  if (finding === 'nothing' || (finding === 'repeats' && stats.distinct === stats.present))
    return { column, uses: [], reason: `${idReason(stats)} and tells nothing of the target` };
  const uses = { sorted: [], time: ['number'], drift: ['number'], repeats: ['category'], pieces: ['text'] } as const;
  return { column, uses: uses[finding], reason: ID_REASONS[finding] };
}

function textUse(stats: ColumnStats, sample: Sample, outcome: Outcome, decimal: DecimalMark): ColumnUse {
  const { name: column, distinct } = stats;
  const cells = sample.texts.get(column)!;
  const texts = filled(cells);
  // Blank text counts as present.
  const present = Math.max(distinct, Math.min(stats.present, (texts.length / sample.rows) * sample.tableRows));
  const repeats = distinct <= MAX_DISTINCT_SHARE * present || distinct <= 2;
  const category: Use[] = repeats ? ['category'] : [];
  const extraction = stats.codes > 0 || namesId(column) ? undefined : extractionOf(texts, decimal);
  if (extraction) {
    const isSmall = distinct <= MAX_SMALL_CATEGORY && repeats;
    return { column, uses: category, extraction: { ...extraction, hasUnit: extraction.hasUnit && !isSmall } };
  }
  const words = texts.length > 0 ? meanWords(texts) : stats.words;
  if (words >= 1.5 && (!repeats || distinct > (words >= 4 ? MIN_SENTENCES : MAX_SMALL_CATEGORY)))
    return { column, uses: [...category, 'text'] };
  if (!isMostlyUnique(stats, sample.tableRows)) return { column, uses: ['category'] };
  const found = idUse(stats, textIdTells(cells, outcome));
  return found.uses.includes('text') ? { ...found, uses: [...category, 'text'] } : found;
}

/** Settles the roles that counts alone leave open: what text holds, and whether an id tells anything. */
export function columnUses(
  roles: ReadonlyMap<ColumnStats, Role>,
  sample: Sample,
  outcome: Outcome,
  decimal: DecimalMark,
): ColumnUse[] {
  const named = (...uses: Role['use'][]): string[] =>
    [...roles].filter(([, { use }]) => uses.includes(use)).map(([{ name }]) => name);
  const others = { dates: named('date'), features: named('number', 'amount', 'duration', 'category', 'string') };
  return [...roles].map(([stats, role]): ColumnUse => {
    const column = stats.name;
    switch (role.use) {
      case 'none':
        return { column, uses: [], reason: role.reason };
      case 'string':
        return textUse(stats, sample, outcome, decimal);
      case 'id':
        return idUse(stats, numberIdTells(column, sample, outcome, others));
      default:
        return { column, uses: [role.use] };
    }
  });
}
