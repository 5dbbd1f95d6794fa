import { formatMetric } from '../core/format.js';
import { plural } from '../core/wording.js';
import { higherIsBetter } from '../ml/metrics/metric-names.js';
import type { Comparison, Difference } from '../tools/history/compare.js';
import type { DatasetUse } from '../workspace/run-record.js';
import { shortPath } from './run-summary.js';

export interface Table {
  readonly header: string[];
  readonly rows: string[][];
}

const shortHash = (hash: string): string => hash.slice(0, 8);
const datasetText = ({ id, rows, sha256 = '' }: DatasetUse): string =>
  `${shortPath(id)} (${plural(rows, 'row')}) ${shortHash(sha256)}`.trim();

function metricRow({ name, a, b, change, nan = [] }: Comparison['metrics'][number]): string[] {
  const higher = higherIsBetter(name);
  const direction = !change || higher === undefined ? '' : change > 0 === higher ? 'better' : 'worse';
  const signed = change === null ? '' : `${change > 0 ? '+' : ''}${formatMetric(change)}`;
  const shown = (side: 'a' | 'b'): string => formatMetric(nan.includes(side) ? NaN : ({ a, b }[side] ?? undefined));
  return [name, shown('a'), shown('b'), signed, direction];
}

/** The parts that have something to show, and the names of those in which nothing differs. */
export function comparisonTables(comparison: Comparison): { tables: Table[]; same: string[] } {
  const table = <T>(title: string, differences: Difference<T>[], show: (value: T) => string): Table => ({
    header: [title, 'A', 'B'],
    rows: differences.map(({ name, a, b }) => [
      name,
      ...[a, b].map((value) => (value === null ? '(none)' : show(value))),
    ]),
  });
  const parts = [
    table('config', comparison.config, String),
    table('code', comparison.code, shortHash),
    table('data', comparison.data, datasetText),
  ];
  const metrics = { header: ['metric', 'A', 'B', 'change', ''], rows: comparison.metrics.map(metricRow) };
  return {
    tables: [metrics, ...parts, table('environment', comparison.environment, String)].filter(
      ({ rows }) => rows.length > 0,
    ),
    same: parts.filter(({ rows }) => rows.length === 0).map(({ header }) => header[0]!),
  };
}
