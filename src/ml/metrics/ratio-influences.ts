import { col, lit, type Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { count, sum, when } from '../../frame/functions/index.js';
import type { Influences } from './intervals/index.js';

/** A metric that is the weighted sum of `above` over that of `below`, on the rows where both have a value. */
export interface Ratio {
  readonly above: Column;
  readonly below?: Column;
}

/** For each ratio, over rows with a `weight`. It takes two passes, and the powers are of shares, so none overflows. */
export async function ratioInfluences(frame: DataFrame, ratios: readonly Ratio[]): Promise<Influences[]> {
  const numbers = async (source: DataFrame, aggregates: Column[]): Promise<number[]> =>
    (await source.aggregateRow(aggregates)).map((value) => Number(value ?? NaN));
  const parts = ratios.map(({ above, below = lit(1) }) =>
    [above, below].map((part) => when(above.isNotNull().and(below.isNotNull()), part.multiply(col('weight')))),
  );
  const totals = await numbers(
    frame,
    parts.flat().map((part) => sum(part)),
  );
  const influences = frame.select(
    parts.map(([above, below], index) =>
      above!
        .divide(totals[2 * index] || 1)
        .minus(below!.divide(totals[2 * index + 1] || 1))
        .alias(`influence${index}`),
    ),
  );
  const sums = await numbers(
    influences,
    influences.columns.flatMap((name) => {
      const square = col(name).multiply(col(name));
      return [count(name), sum(square), sum(square.multiply(col(name))), sum(square.multiply(square))];
    }),
  );
  return ratios.map((_, index) => {
    const [rows, squares, cubes, fourths] = sums.slice(4 * index) as [number, number, number, number];
    return { rows, squares, cubes, fourths };
  });
}
