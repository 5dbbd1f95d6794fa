import { isAbsolute, relative } from 'node:path';
import { formatMetric, formatSeconds, gateFigures } from '../core/format.js';
import { COMMAND_OF } from '../core/mode.js';
import { printable, textTable } from '../core/text-table.js';
import { formatCount, plural } from '../core/wording.js';
import { headlineMetric } from '../ml/metrics/metric-names.js';
import type { DatasetUse, GateResult, RunRecord } from '../workspace/run-record.js';
import type { Paint } from './terminal.js';

export const indent = (text: string): string => text.replace(/^(?=.)/gm, '  ');

export function shortPath(path: string): string {
  const nearby = isAbsolute(path) ? relative(process.cwd(), path) : path;
  return printable(nearby.length < path.length && nearby !== '' ? nearby : path);
}

const datasetLine =
  (verb: string) =>
  ({ id, rows }: DatasetUse): string =>
    `${verb}  ${shortPath(id)} (${plural(rows, 'row')})`;

export function headline({ metrics = {} }: Pick<RunRecord, 'metrics'>): string {
  const names = Object.keys(metrics);
  const name = headlineMetric(names.filter((metric) => metrics[metric] !== null)) ?? names[0];
  return name === undefined ? '' : `${name} ${formatMetric(metrics[name])}`;
}

export function metricsTable({ metrics = {}, baseline }: Pick<RunRecord, 'metrics' | 'baseline'>): string {
  const rows = Object.entries(metrics).map(([name, value]) => [
    name,
    formatMetric(value),
    ...(baseline ? [formatMetric(baseline[name])] : []),
  ]);
  return rows.length === 0 ? '' : textTable(['metric', 'model', ...(baseline ? ['baseline'] : [])], rows);
}

export function gatesTable({ gates = [] }: { gates?: readonly GateResult[] }): string {
  const rows = gates.map((result) => [result.gate, ...gateFigures(result), result.passed ? 'passed' : 'FAILED']);
  return rows.length === 0 ? '' : textTable(['gate', 'value', 'limit', 'result'], rows);
}

/** What a person wants to know of one run. */
export function runSummary(record: RunRecord, paint: Paint): string {
  const { mode, state, split, modelId } = record;
  const outcome = paint(
    state === 'DONE' ? 'green' : state === 'RUNNING' ? 'yellow' : 'red',
    record.cached && state === 'DONE' ? 'cached' : state.toLowerCase(),
  );
  const time = record.seconds === undefined ? '' : ` in ${formatSeconds(record.seconds)}`;
  const facts = [
    ...record.inputs.map(datasetLine('read ')),
    split && `split  ${formatCount(split.train)} train, ${formatCount(split.test)} test`,
    modelId && `model  ${modelId}`,
    ...record.outputs.map(datasetLine(record.cached ? 'kept ' : 'wrote')),
  ].filter(Boolean);
  const heading = `${paint('bold', COMMAND_OF[mode])} ${outcome}${time} ${paint('dim', `(run ${record.id})`)}`;
  return [
    [heading, ...facts.map((fact) => indent(fact!))].join('\n'),
    indent(metricsTable(record)),
    indent(gatesTable(record)),
  ]
    .filter(Boolean)
    .join('\n\n');
}
