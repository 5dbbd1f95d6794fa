import { cellText, textTable } from '../core/text-table.js';
import { quote } from '../core/wording.js';
import { assertNoMore, assertOptions, entriesOf, requireCount, requireFlag, requireText } from './arguments.js';
import { overCells, type BatchFunction } from './batches.js';
import { Column, lit, toColumn, toColumns, type ColumnList, type ColumnOrName, type Operand } from './column.js';
import { join, union, unionByName, type JoinKeys } from './combination.js';
import { containsKind } from './expr.js';
import { count, not } from './functions/index.js';
import { GroupedData, type Aggregates } from './grouped-data.js';
import { MissingValues } from './missing-values.js';
import { hashRows } from './hashed-rows.js';
import type { Plan } from './plan.js';
import { aggregate, allColumns, assertRowWise, expandColumns, project } from './projection.js';
import { columnAt, findColumn, requireColumn } from './scope.js';
import type { Session } from './session.js';
import { describe } from './summary.js';
import { parseSchema, type Schema, type SchemaLike } from './types.js';
import { invalidExpression } from './typing.js';
import { assertUniqueNames, showValue, toRow, type Row, type Value } from './values.js';

/**
 * A lazy, immutable table with PySpark's methods in camelCase. Nothing runs until an async method is called.
 *
 * @example
 * ```ts
 * import { avg, col } from 'mlrun/functions';
 *
 * const houses = await session.read('houses.csv');
 * const towns = houses.filter(col('area').gt(50)).groupBy('town').agg(avg('price').alias('meanPrice'));
 * console.log(await towns.collect());
 * ```
 */
export class DataFrame {
  readonly session: Session;
  /** @internal */
  readonly plan: Plan;

  /** @internal */
  constructor(session: Session, plan: Plan) {
    this.session = session;
    this.plan = plan;
  }

  /** @internal */
  static planIn(session: Session, frame: unknown, method: string): Plan {
    if (!(frame instanceof DataFrame)) throw invalidExpression(`${method} needs a DataFrame. Is an await missing?`);
    if (frame.session.backend !== session.backend) {
      throw invalidExpression(
        `${method} was given a DataFrame from another run. Save it as a dataset, and read it in this one.`,
      );
    }
    return frame.plan;
  }

  /** The name and type of each column. It is known without running anything. */
  get schema(): Schema {
    return this.plan.schema;
  }
  /** The names of the columns, in order. */
  get columns(): string[] {
    return this.schema.map(({ name }) => name);
  }
  /** The methods that drop or fill missing values. */
  get na(): MissingValues {
    return new MissingValues(this);
  }

  /** This frame's own column, to tell it from one of the same name in a join. */
  col(name: string): Column {
    const field = this.schema[requireColumn(this.schema, name)]!;
    return new Column(field.name, (schema) => {
      const index = schema.indexOf(field);
      if (index >= 0 && index === schema.lastIndexOf(field)) return columnAt(schema, index);
      throw invalidExpression(
        `df.col(${quote(name)}) ${index < 0 ? 'is not a column of this frame. Use col() instead' : 'is on both sides of the join. Rename it on one side'}.`,
      );
    });
  }

  /** Keeps the given columns or expressions, in that order. `'*'` stands for all columns. */
  select(...columns: ColumnList): DataFrame {
    const outputs = expandColumns(toColumns(columns), this.schema);
    const aggregated = outputs.some(({ value }) => containsKind(value, 'aggregate'));
    return this.derive(aggregated ? aggregate(this.plan, [], outputs) : project(this.plan, outputs));
  }

  /** Adds a column, or replaces the one of that name. */
  withColumn(name: string, value: Operand): DataFrame {
    return this.withColumns({ [requireText(name, 'withColumn')]: value });
  }

  /** Adds or replaces columns. Each expression sees the frame as it was, without the others. */
  withColumns(values: Readonly<Record<string, Operand>>): DataFrame {
    const outputs = allColumns(this.schema);
    const entries = entriesOf(values, 'withColumns', "{ total: col('a').plus(1) }");
    assertUniqueNames(
      entries.map(([name]) => ({ name })),
      'add the columns',
    );
    for (const [name, value] of entries) {
      const index = findColumn(this.schema, name);
      outputs[index < 0 ? outputs.length : index] = { name, value: lit(value).bind(this.schema) };
    }
    return this.derive(project(this.plan, outputs));
  }

  /** Renames a column. Unlike in Spark, a column that does not exist is an error. */
  withColumnRenamed(name: string, newName: string): DataFrame {
    return this.withColumnsRenamed({ [requireText(name, 'withColumnRenamed')]: newName });
  }

  /** Renames `{ old: 'new' }` all at once, so two columns can swap names. */
  withColumnsRenamed(names: Readonly<Record<string, string>>): DataFrame {
    const renamed = this.columns;
    for (const [name, newName] of entriesOf(names, 'withColumnsRenamed', "{ old: 'new' }")) {
      renamed[requireColumn(this.schema, name)] = requireText(newName, `Renaming ${quote(name)}`, 'the new name');
    }
    return this.toDF(renamed);
  }

  /** Renames every column, by position. */
  toDF(...names: (string | readonly string[])[]): DataFrame {
    const given = names.flat().map((name) => requireText(name, 'toDF'));
    if (given.length !== this.schema.length) {
      throw invalidExpression(`toDF needs a name for each of ${this.schema.length} columns, but got ${given.length}.`);
    }
    return this.derive(
      project(
        this.plan,
        allColumns(this.schema).map(({ value }, index) => ({ name: given[index]!, value })),
      ),
    );
  }

  /** Removes columns. As in Spark, a name that is not there is ignored. */
  drop(...columns: ColumnList): DataFrame {
    const names = new Set<string>();
    const positions = new Set<number>();
    for (const column of toColumns(columns)) {
      const { reference } = column.traits;
      const value = reference === undefined ? column.bind(this.schema) : undefined;
      if (reference !== undefined) names.add(reference.toLowerCase());
      else if (value?.kind === 'column') positions.add(value.index);
    }
    const isDropped = (name: string, index: number): boolean => names.has(name.toLowerCase()) || positions.has(index);
    return this.derive(
      project(
        this.plan,
        allColumns(this.schema).filter(({ name }, index) => !isDropped(name, index)),
      ),
    );
  }

  /** Keeps the rows for which `condition` is true. */
  filter(condition: ColumnOrName, ...extra: never[]): DataFrame {
    assertNoMore(extra, 'filter takes one condition. Combine several with and().');
    return this.#filtered(condition, false);
  }
  /** Another name for `filter`. */
  where(...args: Parameters<DataFrame['filter']>): DataFrame {
    return this.filter(...args);
  }
  /** Another name for `na.drop`. */
  dropna(...args: Parameters<MissingValues['drop']>): DataFrame {
    return this.na.drop(...args);
  }
  /** Another name for `na.fill`. */
  fillna(...args: Parameters<MissingValues['fill']>): DataFrame {
    return this.na.fill(...args);
  }
  /** Keeps one of each set of equal rows. */
  distinct(...extra: never[]): DataFrame {
    assertNoMore(extra, 'distinct takes no columns. Use dropDuplicates(columns), or select them first.');
    return this.dropDuplicates();
  }

  /** Keeps one row, any one, for each combination of `subset`. */
  dropDuplicates(...subset: (string | readonly string[])[]): DataFrame {
    const keys = subset.flat().map((name) => requireColumn(this.schema, name));
    return this.derive({
      kind: 'distinct',
      input: this.plan,
      schema: this.schema,
      keys: keys.length > 0 ? keys : undefined,
    });
  }

  /** Sorts the rows. A column sorts in ascending order unless it is given as `desc(column)`. */
  orderBy(...columns: ColumnList): DataFrame {
    if (columns.flat().some((column) => typeof column !== 'string' && !(column instanceof Column))) {
      throw invalidExpression("orderBy takes only columns and names. To sort downwards, use desc('name').");
    }
    const keys = toColumns(columns).map((column) => column.sortKey(this.schema));
    if (keys.length === 0) throw invalidExpression('orderBy needs at least one column.');
    for (const { value } of keys) assertRowWise(value, 'orderBy');
    return this.derive({ kind: 'sort', input: this.plan, schema: this.schema, keys });
  }

  /** Another name for `orderBy`. */
  sort(...columns: ColumnList): DataFrame {
    return this.orderBy(...columns);
  }

  /** Keeps the first `count` rows. */
  limit(count: number): DataFrame {
    requireCount(count, 'limit');
    return this.derive({ kind: 'limit', input: this.plan, schema: this.schema, count });
  }

  /**
   * Groups the rows by the values of `columns`, ready for an aggregate.
   *
   * @example
   * ```ts
   * import { count, sum } from 'mlrun/functions';
   *
   * df.groupBy('store').agg(sum('amount').alias('sales'), count('*').alias('orders'));
   * ```
   */
  groupBy(...columns: ColumnList): GroupedData {
    return new GroupedData(this, toColumns(columns));
  }
  /** Aggregates all rows into one. */
  agg(...aggregates: Aggregates): DataFrame {
    return this.groupBy().agg(...aggregates);
  }

  /**
   * Joins with another frame. `on` is column names or conditions, and `how` is `inner`, `left`, `right`, `full`,
   * `semi`, `anti` or `cross`.
   *
   * @example
   * ```ts
   * const stores = await session.read('stores.csv');
   * df.join(stores, 'store', 'left');
   * df.join(stores, df.col('store').equalTo(stores.col('id')));
   * ```
   */
  join(other: DataFrame, on?: JoinKeys, how = 'inner'): DataFrame {
    return this.derive(join(this.plan, DataFrame.planIn(this.session, other, 'join'), on, how));
  }

  /** Pairs every row with every row of `other`. */
  crossJoin(other: DataFrame): DataFrame {
    return this.join(other, undefined, 'cross');
  }

  /** Appends the rows of `other`, matching columns by position. Duplicate rows are kept. */
  union(other: DataFrame, ...extra: never[]): DataFrame {
    assertNoMore(extra, 'union takes one DataFrame. Chain the calls for more.');
    return this.derive(union(this.plan, DataFrame.planIn(this.session, other, 'union')));
  }

  /**
   * Appends the rows of `other`, matching columns by name. With `allowMissingColumns`, a column that one side lacks is
   * null there.
   */
  unionByName(other: DataFrame, options: { readonly allowMissingColumns?: boolean } | boolean = false): DataFrame {
    if (typeof options === 'boolean') return this.unionByName(other, { allowMissingColumns: options });
    assertOptions(options, 'unionByName', ['allowMissingColumns']);
    const allowMissing = requireFlag(options.allowMissingColumns ?? false, 'allowMissingColumns');
    return this.derive(unionByName(this.plan, DataFrame.planIn(this.session, other, 'unionByName'), allowMissing));
  }

  /** About `fraction` of the rows, chosen by their content, without replacement. */
  sample(fraction: number | { readonly fraction: number; readonly seed?: number }, seed = 0): DataFrame {
    if (typeof fraction === 'object') {
      assertOptions(fraction, 'sample', ['fraction', 'seed']);
      return this.sample(fraction.fraction, fraction.seed ?? seed);
    }
    if (typeof fraction !== 'number' || !(fraction >= 0 && fraction <= 1)) {
      throw invalidExpression(`sample(fraction, seed) needs a fraction from 0 to 1, but got ${showValue(fraction)}.`);
    }
    const hashed = hashRows(this, { seed, purpose: 'sample' });
    return hashed.draw(hashed.isBelow(fraction));
  }

  /** Disjoint parts that hold every row, the same for any row order or backend. Duplicate rows are drawn independently. */
  randomSplit(weights: readonly [number, number], seed?: number): [DataFrame, DataFrame];
  randomSplit(weights: readonly number[], seed?: number): DataFrame[];
  randomSplit(weights: readonly number[], seed = 0): DataFrame[] {
    if (!weights?.every?.((weight) => typeof weight === 'number')) {
      throw invalidExpression('randomSplit needs an array of numbers, as in randomSplit([0.8, 0.2], seed).');
    }
    const total = weights.reduce((sum, weight) => sum + weight, 0);
    if (!(total > 0 && Number.isFinite(total)) || weights.some((weight) => weight < 0)) {
      throw invalidExpression(`randomSplit needs weights from 0 with a positive sum, but got [${weights.join(', ')}].`);
    }
    const hashed = hashRows(this, { seed });
    let passed = 0;
    return weights.map((weight, index) => {
      const from = passed / total;
      passed += weight;
      const [after, before] = [not(hashed.isBelow(from)), hashed.isBelow(passed / total)];
      return hashed.draw(index === 0 ? before : index === weights.length - 1 ? after : after.and(before));
    });
  }

  /** Keeps the rows once the first action has computed them. */
  cache(): DataFrame {
    return this.plan.kind === 'cache' ? this : this.derive({ kind: 'cache', input: this.plan, schema: this.schema });
  }

  /** Runs the query, and gives the number of rows. */
  async count(...extra: never[]): Promise<number> {
    assertNoMore(extra, 'count takes no column. Use agg(count(column)), or filter first.');
    return (await this.aggregateRow([count()]))[0] as number;
  }

  /** Runs the query, and gives every row as a plain object. They must all fit in memory. */
  async collect(): Promise<Row[]> {
    assertUniqueNames(this.schema, 'collect the rows');
    this.session.collectCount++;
    return (await this.cells()).map((cells) => toRow(cells, this.schema));
  }

  /** Runs the query, and gives its first row, or null if it has none. */
  async first(...extra: never[]): Promise<Row | null> {
    assertNoMore(extra, 'first gives one row. For more, use limit(n).collect().');
    return (await this.limit(1).collect())[0] ?? null;
  }

  /** Prints the first rows to the log. `truncate` is the widest cell, or false for no limit. */
  async show(rows = 20, truncate: boolean | number = true): Promise<void> {
    const width = truncate === true ? 40 : requireCount(truncate || 0, "show's truncate") || Infinity;
    const cells = await this.limit(requireCount(rows, 'show') + 1).cells();
    const table = textTable(
      this.columns,
      cells.slice(0, rows).map((row) => row.map((cell) => cellText(cell, width))),
    );
    this.session.log.info(cells.length > rows ? `${table}\n(only the first ${rows} rows)` : table);
  }

  /** The count, mean, stddev, min and max of number and text columns. */
  async describe(...columns: (string | readonly string[])[]): Promise<DataFrame> {
    return describe(this, columns.flat());
  }

  /**
   * Runs plain JavaScript over blocks of rows, in order. `fn` maps `{ column: values }` to the columns of `schema`.
   *
   * @example
   * ```ts
   * await df.mapBatches(({ text }) => ({ words: text.map((value) => String(value).split(' ').length) }), 'words int');
   * ```
   */
  async mapBatches(fn: BatchFunction, schema: SchemaLike): Promise<DataFrame> {
    if (typeof fn !== 'function') throw invalidExpression('mapBatches takes a function, and then its schema.');
    const fields = parseSchema(schema ?? []);
    if (fields.length === 0)
      throw invalidExpression("mapBatches needs the schema of its result, such as { total: 'double' }.");
    for (const side of [this.schema, fields]) assertUniqueNames(side, 'map the batches');
    return this.derive(await this.session.backend.mapBatches(this.plan, fields, overCells(fn, this.schema, fields)));
  }

  /** @internal */
  derive(plan: Plan): DataFrame {
    return new DataFrame(this.session, plan);
  }

  /** @internal The rows as arrays, in column order. */
  async cells(): Promise<Value[][]> {
    return this.session.backend.collect(this.plan);
  }

  /** @internal The values of whole-frame aggregates, in order. */
  async aggregateRow(aggregates: readonly Column[]): Promise<Value[]> {
    return aggregates.length === 0 ? [] : (await this.agg(aggregates).cells())[0]!;
  }

  /** @internal Filters on a condition made from the row hash. */
  draw(condition: Column): DataFrame {
    return this.#filtered(condition, true);
  }

  #filtered(test: ColumnOrName, drawn: boolean): DataFrame {
    if (
      (typeof test !== 'string' && !(test instanceof Column)) ||
      (typeof test === 'string' && /[<>=]| (is|in|like) /i.test(test) && findColumn(this.schema, test) < 0)
    ) {
      throw invalidExpression(
        "filter needs a column expression, such as col('price').gt(0). For SQL text, use session.sql().",
      );
    }
    const column = toColumn(test);
    const condition = assertRowWise(column.bind(this.schema), 'filter');
    if (condition.type !== 'boolean')
      throw invalidExpression(`filter needs a condition, but ${column.label} is ${condition.type}.`);
    return this.derive({ kind: 'filter', input: this.plan, schema: this.schema, condition, drawn });
  }
}
