import { didYouMean, quote } from '../core/wording.js';
import { Column, type ColumnOrName } from './column.js';
import type { DataFrame } from './data-frame.js';
import { avg, count, first, last, max, min, stddev, sum, variance } from './functions/index.js';
import { aggregate, expandColumns, type Output } from './projection.js';
import { isNumeric } from './types.js';
import { invalidExpression } from './typing.js';

type Aggregator = (column: ColumnOrName) => Column;

const BY_NAME = new Map<string, Aggregator>(
  Object.entries({ avg, mean: avg, count, first, last, max, min, stddev, sum, variance }),
);

/** Aggregate columns, or `{ column: 'sum' }` as in PySpark. */
export type Aggregates = (Column | readonly Column[] | Readonly<Record<string, string>>)[];

function namedAggregates(names: Readonly<Record<string, string>>): Column[] {
  if (typeof names !== 'object')
    throw invalidExpression(`agg needs aggregates, such as sum(${JSON.stringify(names)}).`);
  return Object.entries(names).map(([column, name]) => {
    const aggregator = BY_NAME.get(name);
    if (!aggregator)
      throw invalidExpression(
        `agg knows no aggregate ${quote(String(name))}.${didYouMean(String(name), BY_NAME.keys())}`,
      );
    return aggregator(column);
  });
}

/** What `groupBy` gives. Each method gives a frame with one row for each group. */
export class GroupedData {
  readonly #frame: DataFrame;
  readonly #keys: readonly Output[];

  /** @internal */
  constructor(frame: DataFrame, keys: readonly Column[]) {
    this.#frame = frame;
    this.#keys = expandColumns(keys, frame.schema);
  }

  /** Computes aggregates for each group, given as columns or as `{ column: 'sum' }`. */
  agg(...aggregates: Aggregates): DataFrame {
    const columns = aggregates.flat().flatMap((item) => (item instanceof Column ? [item] : namedAggregates(item)));
    return this.#frame.derive(aggregate(this.#frame.plan, this.#keys, expandColumns(columns, this.#frame.schema)));
  }

  /** The number of rows in each group, as the column `count`. */
  count(): DataFrame {
    return this.agg(count().alias('count'));
  }
  /** The sum of each named column, or of every number column if none is named. */
  sum(...columns: string[]): DataFrame {
    return this.#each(sum, columns);
  }
  /** The mean of each named column, or of every number column if none is named. */
  avg(...columns: string[]): DataFrame {
    return this.#each(avg, columns);
  }
  /** Another name for `avg`. */
  mean(...columns: string[]): DataFrame {
    return this.#each(avg, columns);
  }
  /** The smallest value of each named column, or of every number column if none is named. */
  min(...columns: string[]): DataFrame {
    return this.#each(min, columns);
  }
  /** The largest value of each named column, or of every number column if none is named. */
  max(...columns: string[]): DataFrame {
    return this.#each(max, columns);
  }

  #each(aggregator: Aggregator, columns: readonly string[]): DataFrame {
    const numeric = this.#frame.schema.filter(({ type }) => isNumeric(type)).map(({ name }) => name);
    return this.agg((columns.length > 0 ? columns : numeric).map((name) => aggregator(name)));
  }
}
