import type { DecimalMark } from '../../datasets/dataset.js';
import { col } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { count, min, when } from '../../frame/functions/index.js';
import { isAmount } from '../../ml/features/amount-text.js';
import { AMOUNT_SHARE } from './column-roles.js';
import { leafFields } from './column-survey.js';

export interface AmountStyle {
  readonly decimal: DecimalMark;
  /** A value that would be another number with the other mark, when nothing in the table settles it. */
  readonly doubtful?: string;
}

/** How the table writes amounts. `numbersUseCommas` tells of the columns that were read as numbers. */
export async function amountStyle(frame: DataFrame, numbersUseCommas: boolean): Promise<AmountStyle> {
  const measures = leafFields(frame.schema)
    .filter(({ type }) => type === 'string')
    .map(({ name }) => {
      const text = col(name);
      const [point, comma] = [isAmount(text, '.', 'units'), isAmount(text, ',', 'units')];
      // Dollars, pounds, yen, won and rupees are written with a decimal point.
      const doubtful = point.and(comma).and(text.rlike('^[^$£¥₩₹]*\\d[.,]\\d[^$£¥₩₹]*$'));
      return [count(text), count(when(point, 1)), count(when(comma, 1)), min(when(doubtful, text))];
    });
  const values = measures.length > 0 ? await frame.aggregateRow(measures.flat()) : [];
  const amounts = measures
    .map((_, index) => values.slice(4 * index, 4 * index + 4) as [number, number, number, string | null])
    .filter(([present, points, commas]) => Math.max(points, commas) >= AMOUNT_SHARE * present);
  const lead = amounts.reduce((sum, [, points, commas]) => sum + points - commas, 0);
  if (lead !== 0) return { decimal: lead > 0 ? '.' : ',' };
  const doubtful = amounts.map(([, , , example]) => example).find(Boolean) ?? undefined;
  if (numbersUseCommas && doubtful) return { decimal: ',' };
  return { decimal: doubtful?.includes('€') && doubtful.includes('.') ? ',' : '.', doubtful };
}
