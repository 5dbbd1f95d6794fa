import type { DecimalMark } from '../../datasets/dataset.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { count, min, when } from '../../frame/functions/index.js';
import { isAmount } from '../../ml/features/amount-text.js';
import { AMOUNT_SHARE } from './column-roles.js';
import { aggregateText, leafFields } from './column-stats.js';

export interface AmountStyle {
  readonly decimal: DecimalMark;
  /** A value that would be another number with the other mark, when nothing in the table settles it. */
  readonly ambiguous?: string;
}

type Marks = Record<'present' | 'points' | 'commas', number> & { example: string | null };

/** How the table writes amounts. `numbersUseCommas` tells of the columns that were read as numbers. */
export async function amountStyle(frame: DataFrame, numbersUseCommas: boolean): Promise<AmountStyle> {
  const found = await aggregateText(frame, leafFields(frame.schema), (text) => {
    const [point, comma] = [isAmount(text, '.', 'units'), isAmount(text, ',', 'units')];
    // Dollars, pounds, yen, won and rupees are written with a decimal point.
    const ambiguous = point.and(comma).and(text.rlike('^[^$£¥₩₹]*\\d[.,]\\d[^$£¥₩₹]*$'));
    return {
      present: count(text),
      points: count(when(point, 1)),
      commas: count(when(comma, 1)),
      example: min(when(ambiguous, text)),
    };
  });
  const amounts = ([...found.values()] as Marks[]).filter(
    ({ present, points, commas }) => Math.max(points, commas) >= AMOUNT_SHARE * present,
  );
  const lead = amounts.reduce((sum, { points, commas }) => sum + points - commas, 0);
  if (lead !== 0) return { decimal: lead > 0 ? '.' : ',' };
  const ambiguous = amounts.map(({ example }) => example).find(Boolean) ?? undefined;
  if (numbersUseCommas && ambiguous) return { decimal: ',' };
  return { decimal: ambiguous?.includes('€') && ambiguous.includes('.') ? ',' : '.', ambiguous };
}
