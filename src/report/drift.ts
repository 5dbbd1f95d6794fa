// How the rows of a score run differ from training, as a table and as plots.
import { formatMetric } from '../core/format.js';
import { plural } from '../core/wording.js';
import { DRIFT_LIMIT, type ColumnDrift, type RunRecord } from '../workspace/run-record.js';
import { driftChart } from './chart-options.js';
import { figure, legend, picture } from './html-figures.js';
import type { Html } from './html.js';
import { formatShare, type Table } from './table.js';

const MAX_INPUTS = 20;

export const DRIFT_LEAD = `How far each input is from the training rows. The PSI allows for chance, and from ${DRIFT_LIMIT} on an input has drifted. For dates, ids and free text, only missing values count.`;

const ranked = ({ drift = [] }: RunRecord): ColumnDrift[] => drift.toSorted((a, b) => b.psi - a.psi);

export const driftedInputs = (record: RunRecord): string[] =>
  ranked(record).flatMap(({ column, psi }) => (psi >= DRIFT_LIMIT ? column : []));

export function driftTable(record: RunRecord): Table {
  const all = ranked(record);
  return {
    header: ['Input', 'Result', 'PSI', 'Missing', 'Unseen'],
    rows: all
      .slice(0, MAX_INPUTS)
      .map(({ column, psi, missing, unseen }) => [
        column,
        psi >= DRIFT_LIMIT ? { text: '! drifted', tone: 'warn' } : { text: '✓ stable', tone: 'good' },
        formatMetric(psi),
        formatShare(missing),
        formatShare(unseen),
      ]),
    numeric: [2, 3, 4],
    note:
      all.length > MAX_INPUTS
        ? `Not shown: ${plural(all.length - MAX_INPUTS, 'input')} with no more drift.`
        : undefined,
  };
}

export const driftFigures = ({ driftHistograms = [] }: RunRecord): Html[] =>
  driftHistograms.map(({ column, bins }) => {
    const spoken = bins.map(
      ({ label, training, scored }) => `${label}: ${formatShare(scored)} against ${formatShare(training)}`,
    );
    return figure(column, 'The share of the rows in each bin.', [
      picture(spoken.join(', '), driftChart(bins)),
      legend(['training rows', 'scored rows']),
    ]);
  });
