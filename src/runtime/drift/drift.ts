// Compares the rows of a score run with the model's profile.
import { formatMetric } from '../../core/format.js';
import { formatCount, quote } from '../../core/wording.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { total } from '../../ml/metrics/total.js';
import { forReuse } from '../../ml/reuse.js';
import { DRIFT_LIMIT, type DriftHistogram, type RunRecord } from '../../workspace/run-record.js';
import { countMissing, missingWarnings, type MissingCounts } from '../model/missing-inputs.js';
import { binLabels, countBins, sampleOf } from './bins.js';
import type { Histogram, Profile } from './profile.js';
import { adjustedPsi } from './psi.js';

const COLUMNS_NAMED = 10;
const HISTOGRAMS_KEPT = 6;

interface Comparison {
  readonly column: string;
  readonly histogram: Histogram;
  readonly counts: readonly number[];
  readonly psi: number;
}

export interface InputCheck extends Pick<RunRecord, 'drift' | 'driftHistograms'> {
  readonly warnings: readonly string[];
}

const percent = (share: number): string => `${Number((100 * share).toPrecision(3))}%`;
const sharesOf = (counts: readonly number[]): number[] => counts.map((rows) => rows / total(counts) || 0);
const unseenIn = ({ histogram, counts }: Comparison): number => ('common' in histogram ? sharesOf(counts).at(-1)! : 0);

function titleOf({ column, histogram }: Comparison): string {
  if (histogram.kind === 'unit') return `${column} (unit)`;
  const source = histogram.kind === 'number' ? histogram.source : undefined;
  return source?.kind === 'slot' ? `${column} (${source.name})` : column;
}

function binsOf({ histogram, counts }: Comparison): DriftHistogram['bins'] {
  const [training, scored] = [sharesOf(histogram.counts), sharesOf(counts)];
  return binLabels(histogram).map((label, bin) => ({ label, training: training[bin]!, scored: scored[bin]! }));
}

/** What the rows in a bin are, to follow "of the rows". */
function wordsFor(histogram: Histogram, bin: number): string {
  if (bin === 0) return histogram.kind === 'unit' ? 'have no unit' : 'have no value';
  if (histogram.kind === 'presence') return 'have a value';
  if (histogram.kind !== 'number') {
    const common = histogram.common[bin - 1];
    if (common !== undefined) return `have ${quote(common)}`;
    return `have a ${histogram.kind} that ${bin === histogram.common.length + 1 ? 'was rare' : 'is new'}`;
  }
  const labels = binLabels(histogram);
  const isRange = bin > 2 && bin < labels.length - 1;
  return `are ${isRange ? `above ${labels[bin - 1]!.replace('up to ', '')} and ` : ''}${labels[bin]}`;
}

/** Names the bin that has grown the most. */
function driftWarning(comparison: Comparison): string {
  const bins = binsOf(comparison);
  const growth = bins.map(({ training, scored }) => (scored - training) / Math.sqrt(training + 0.01));
  const bin = growth.indexOf(Math.max(...growth));
  const { training, scored } = bins[bin]!;
  return `${quote(titleOf(comparison))} has drifted (PSI ${formatMetric(comparison.psi)}): ${percent(scored)} of the rows ${wordsFor(comparison.histogram, bin)}, against ${percent(training)} in training. Check the input, or train again.`;
}

/** For each input, its histogram that has drifted most, and its largest share of unseen values. */
async function compare(frame: DataFrame, rows: number, { inputs }: Profile) {
  const all = inputs.flatMap(({ column, histograms }) => histograms.map((bins) => ({ column, bins })));
  const sample = await sampleOf(frame, rows);
  const counted = await countBins(sample, all);
  await frame.session.backend.uncache(sample.plan);
  let next = 0;
  return inputs.map(({ column, histograms }) => {
    const comparisons = histograms.map((histogram): Comparison => {
      const counts = counted[next++]!;
      return { column, histogram, counts, psi: adjustedPsi(histogram, counts, all.length) };
    });
    const worst = comparisons.reduce((found, other) => (other.psi > found.psi ? other : found));
    return { ...worst, unseen: comparisons.reduce((most, other) => Math.max(most, unseenIn(other)), 0) };
  });
}

/** Looking for NaN means reading a column whole, so that is done only where the sample lacked some value. */
async function withNaNs(
  frame: DataFrame,
  nulls: MissingCounts,
  compared: readonly Comparison[],
): Promise<MissingCounts> {
  const doubtful = compared.filter(({ counts }, index) => counts[0]! > 0 && frame.schema[index]!.type === 'double');
  const { missing } = await countMissing(
    frame,
    doubtful.map(({ column }) => column),
  );
  return { rows: nulls.rows, missing: [...new Map([...nulls.missing, ...missing])] };
}

function warningsOf(ranked: readonly Comparison[], counts: MissingCounts, profile: Profile): string[] {
  const drifted = ranked.filter(({ psi }) => psi >= DRIFT_LIMIT);
  const missing = new Map(counts.missing);
  // Of a column that has gone empty, one warning says it all.
  const isSaid = ({ column }: Comparison): boolean =>
    missing.get(column) === counts.rows &&
    missingWarnings({ rows: counts.rows, missing: [[column, counts.rows]] }, profile).length > 0;
  const warnings = drifted.filter((comparison) => !isSaid(comparison)).map(driftWarning);
  const rest = warnings.length - COLUMNS_NAMED;
  return [
    ...missingWarnings(counts, profile),
    ...(rest > 1 ? [...warnings.slice(0, COLUMNS_NAMED), `${formatCount(rest)} more columns have drifted.`] : warnings),
  ];
}

/**
 * Compares the inputs that `loaded` has with training. A model without a profile is checked only for those of its
 * `required` columns that are empty.
 */
export async function checkInputs(
  loaded: DataFrame,
  profile: Profile | undefined,
  required: readonly string[] = [],
): Promise<InputCheck> {
  if (!profile) return { warnings: missingWarnings(await countMissing(loaded, required), undefined) };
  const given = new Set(loaded.columns.map((name) => name.toLowerCase()));
  const inputs = profile.inputs.filter(({ column }) => given.has(column.toLowerCase()));
  if (inputs.length === 0) return { drift: [], warnings: [] };
  const names = inputs.map(({ column }) => column);
  const selected = loaded.select(names.map((name) => loaded.col(name)));
  const frame = forReuse(selected);
  const nulls = await countMissing(frame, names, { withNaN: false });
  const compared = await compare(frame, nulls.rows, { inputs });
  const counts = await withNaNs(frame, nulls, compared);
  if (frame !== selected) await frame.session.backend.uncache(frame.plan);

  const ranked = compared.toSorted((a, b) => b.psi - a.psi);
  return {
    drift: compared.map(({ column, psi, unseen }, index) => ({
      column,
      psi,
      missing: counts.missing[index]![1] / counts.rows || 0,
      unseen,
    })),
    driftHistograms: ranked
      .filter(({ psi, histogram }) => counts.rows > 0 && (psi > 0 || histogram.kind !== 'presence'))
      .slice(0, HISTOGRAMS_KEPT)
      .map((comparison) => ({
        column: titleOf(comparison),
        bins: binsOf(comparison).filter(({ training, scored }) => training + scored > 0),
      })),
    warnings: warningsOf(ranked, counts, profile),
  };
}
