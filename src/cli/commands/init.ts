import { join } from 'node:path';
import { printable } from '../../core/text-table.js';
import { listNames, plural, quote } from '../../core/wording.js';
import { initRecipe, type InitOptions, type InitResult } from '../../tools/init/init.js';
import { PREDICTIONS_FILE } from '../../tools/init/recipe-files.js';
import { indent, shortPath } from '../run-summary.js';
import type { Terminal } from '../terminal.js';

function choices({
  target,
  task,
  rows,
  classes,
  positiveLabel,
  unlabelledRows,
  numbers,
  amounts,
  durations,
  units = {},
  targetIsDuration,
  categories,
  dates,
  text,
  extracted = [],
  keptIds = [],
  leftOut = [],
  targetIsOrdered,
  effort,
  probabilityColumns = [],
  folder,
  predictionColumn,
}: InitResult): string[] {
  if (target === undefined) return [];
  const kinds = classes
    ? ` (${listNames(classes.map((name) => (name === positiveLabel ? `${name} is positive` : name)))})`
    : '';
  const withUnit = (name: string): string => {
    const unit = Object.entries(units[name] ?? {}).find(([, factor]) => factor === 1)?.[0];
    return unit ? `${name} in ${unit}` : name;
  };
  const fact = (label: string, text: string | false | undefined): string[] =>
    text ? [`${label.padEnd(12)}${printable(text)}`] : [];
  const byReason = (label: string, columns: typeof leftOut): string[] => {
    const groups = new Map<string, string[]>();
    for (const { column, reason } of columns) groups.set(reason, [...(groups.get(reason) ?? []), column]);
    return [...groups].flatMap(([reason, names]) =>
      fact(label, `${listNames(names)}${names.length > 1 ? ', each' : ','} since ${reason}`),
    );
  };
  const otherTask = targetIsOrdered
    ? 'the values seem to have an order; for classes, add --task classification'
    : 'the values seem to have no order; for a number, add --task regression';
  return [
    ...fact('predicts', `${targetIsDuration ? `${target} in seconds` : withUnit(target)}, by ${task}${kinds}`),
    ...fact('', targetIsOrdered !== undefined && otherTask),
    ...fact(
      'learns from',
      `${plural(rows!, 'row')}${unlabelledRows ? `, dropping ${plural(unlabelledRows, 'row')} with no label` : ''}, at ${effort} effort`,
    ),
    ...fact('numbers', listNames(numbers!)),
    ...fact('amounts', amounts!.length > 0 && `${listNames(amounts!.map(withUnit))} (text, read as numbers)`),
    ...fact('durations', durations!.length > 0 && `${listNames(durations!)} (read as seconds)`),
    ...fact(
      'extracted',
      extracted.length > 0 && `${listNames(extracted.map(({ column }) => column))} (the numbers in the text)`,
    ),
    ...fact('categories', listNames(categories!)),
    ...fact('text', listNames(text!)),
    ...fact('dates', listNames(dates!)),
    ...byReason('ids kept', keptIds),
    ...byReason('left out', leftOut),
    ...fact(
      'writes',
      `${shortPath(join(folder, PREDICTIONS_FILE))}, adding ${listNames([predictionColumn!, ...probabilityColumns])}`,
    ),
  ];
}

export async function init(terminal: Terminal, folder: string, flags: InitOptions): Promise<void> {
  const result = await initRecipe(folder, flags, terminal);
  const { leaks = [], combinedLeaks = [] } = result;
  const remedy = 'take it out of index.ts, or run init again with --ignore';
  for (const column of leaks.filter((name) => !combinedLeaks.some(({ columns }) => columns.includes(name)))) {
    terminal.warn(
      `${quote(column)} alone predicts the target almost perfectly. If it is not known before the outcome, it is a leak: ${remedy}.`,
    );
  }
  for (const { columns, kind } of combinedLeaks) {
    terminal.warn(
      `${listNames(columns.map(quote))} together give the target almost exactly, as a ${kind === 'sum' ? 'sum or difference' : 'product or ratio'}. If one is not known before the outcome, it is a leak: ${remedy}.`,
    );
  }
  const argument = /^[\w./\\:-]+$/.test(folder) ? folder : JSON.stringify(folder);
  terminal.result(result, () =>
    [
      `Created ${terminal.paint('bold', folder)}: ${result.files.join(', ')}`,
      ...choices(result).map(indent),
      '',
      `Next: mlrun run ${argument}`,
    ].join('\n'),
  );
}
