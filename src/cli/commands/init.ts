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
  leftOut = [],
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
  return [
    ...fact('predicts', `${targetIsDuration ? `${target} in seconds` : withUnit(target)}, by ${task}${kinds}`),
    ...fact(
      'learns from',
      `${plural(rows!, 'row')}${unlabelledRows ? `, dropping ${plural(unlabelledRows, 'row')} with no label` : ''}`,
    ),
    ...fact('numbers', listNames(numbers!)),
    ...fact('amounts', amounts!.length > 0 && `${listNames(amounts!.map(withUnit))} (text, read as numbers)`),
    ...fact('durations', durations!.length > 0 && `${listNames(durations!)} (read as seconds)`),
    ...fact('categories', listNames(categories!)),
    ...fact('dates', listNames(dates!)),
    ...leftOut.flatMap(({ column, reason }) => fact('left out', `${column}, since ${reason}`)),
    ...fact('writes', `${shortPath(join(folder, PREDICTIONS_FILE))}, adding the column ${predictionColumn}`),
  ];
}

export async function init(terminal: Terminal, folder: string, flags: InitOptions): Promise<void> {
  const result = await initRecipe(folder, flags, terminal);
  for (const column of result.leaks ?? []) {
    terminal.warn(
      `${quote(column)} alone predicts the target almost perfectly. If it is not known before the outcome, it is a leak: take it out of index.ts.`,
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
