import { quote } from '../../core/wording.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { isNumeric, isTemporal } from '../../frame/types.js';
import { countRows, describeBreaches, TYPE_WORDS } from '../breaches.js';
import { setOption } from '../dataset.js';
import { labelOf } from '../members.js';
import type { ColumnTyping } from './column-typing.js';
import type { Reading } from './reading.js';

/** The reading that loses the fewest values, which is the one that the file's author most likely meant. */
export async function nearestReading(frame: DataFrame, column: ColumnTyping): Promise<Reading> {
  const likely = column.candidates.filter((reading, i) => i === 0 || column.sample.some((text) => reading.fits(text)));
  const counts = await countRows(
    frame,
    likely.map((reading) => column.misfit(reading)),
  );
  return likely[counts.indexOf(Math.min(...counts))]!;
}

/** For each column that cannot have the type demanded of it: how many rows stand in the way, and the first of them. */
export async function describeMisfits(frame: DataFrame, columns: readonly ColumnTyping[]): Promise<string[]> {
  const checks = [];
  for (const column of columns) {
    const reading = await nearestReading(frame, column);
    const { by } = column.demand;
    const wanted = by === 'model' && isNumeric(reading.type) ? 'double' : (column.demand.type ?? reading.type);
    const pattern = reading.pattern ? ` (${reading.pattern})` : '';
    const reason = { model: ', as it was in training', options: ', as its options say', schema: '' }[by!];
    const options = isTemporal(wanted) ? 'dateFormat, nullValues or types' : 'nullValues or types';
    checks.push({
      subject: `Column ${quote(labelOf(column.member))}`,
      rule: `must be ${TYPE_WORDS[wanted]}${pattern}${reason}`,
      broken: column.misfit(reading),
      value: column.source,
      remedy: by === 'schema' ? undefined : `Fix the values, or ${setOption(options)}.`,
    });
  }
  return describeBreaches(frame, checks);
}
