import type { Expr, ExprOf, SortKey, WindowFrame } from '../../frame/expr.js';
import { fieldsOf, isInteger, type DataType } from '../../frame/types.js';
import type { Scalar } from '../../frame/values.js';
import type { Dialect } from './dialect.js';
import { FAILURE_END, FAILURE_START } from './failure-marker.js';

/** A column's SQL. A vector stays one piece of SQL per slot until something needs the array. */
export type ColumnSql = string | readonly string[];

export function literalSql(dialect: Pick<Dialect, 'text' | 'typeName'>, value: Scalar, type: DataType): string {
  if (value === null) return type === 'void' ? 'NULL' : `CAST(NULL AS ${dialect.typeName(type)})`;
  if (type === 'string') return dialect.text(value as string);
  if (type === 'boolean') return value ? 'TRUE' : 'FALSE';
  if (type === 'int' && (value as number) >= 0) return String(value);
  const text = Object.is(value, -0) ? '-0.0' : type === 'timestamp' ? String(value).replace(/Z$/, '') : String(value);
  return `CAST(${dialect.text(text)} AS ${dialect.typeName(type)})`;
}

/** Writes expressions over one input as SQL. */
export class ExpressionWriter {
  constructor(
    private readonly dialect: Dialect,
    private readonly columns: readonly ColumnSql[],
    /** Told of each piece of the input that an expression uses. */
    private readonly onUse: (sql: string) => void = () => {},
  ) {}

  /** Like `write`, but keeps a vector as its slots. Passing a column on unchanged does not count as a use. */
  output(expr: Expr): ColumnSql {
    if (expr.kind === 'column') return this.columns[expr.index]!;
    if (expr.kind === 'array' && expr.metadata?.slots) return expr.items.map((item) => this.write(item));
    return this.write(expr);
  }

  write(expr: Expr): string {
    const { dialect } = this;
    const all = (exprs: readonly Expr[]): string[] => exprs.map((item) => this.write(item));
    switch (expr.kind) {
      case 'column': {
        const column = this.columns[expr.index]!;
        [column].flat().forEach(this.onUse);
        return typeof column === 'string' ? column : dialect.array(column);
      }
      case 'literal':
        return literalSql(dialect, expr.value, expr.type);
      case 'call':
        return this.typed(dialect.functions[expr.name](all(expr.args), expr.args), expr.type);
      case 'aggregate':
      case 'analytic':
        return this.windowed(expr, '');
      case 'window':
        return this.windowed(expr.value, this.over(expr));
      case 'cast':
        return dialect.cast(this.write(expr.value), expr.value.type, expr.type);
      case 'parseTime':
        return dialect.parseTime(this.write(expr.value), expr.pattern);
      case 'case': {
        const branches = expr.branches.map(({ when, then }) => `WHEN ${this.write(when)} THEN ${this.write(then)}`);
        return `(CASE ${branches.join(' ')} ELSE ${this.write(expr.otherwise)} END)`;
      }
      case 'lookup':
        return dialect.lookup(this.write(expr.value), expr.keys, expr.results, expr.type);
      case 'listCall':
        return dialect.listCall(expr, all(expr.args));
      case 'struct':
        return dialect.struct(fieldsOf(expr.type), all(expr.items));
      case 'field':
        return `(${this.write(expr.value)}).${dialect.identifier(expr.name)}`;
      case 'array':
        return dialect.array(all(expr.items));
      case 'element':
        return this.element(expr);
      case 'explode':
        return dialect.explode(this.write(expr.value));
      case 'fail':
        return dialect.raise(
          `${dialect.text(FAILURE_START)} || ${this.write(expr.value)} || ${dialect.text(FAILURE_END)}`,
        );
    }
  }

  sortKeys(keys: readonly SortKey[]): string {
    // A bare number here would be taken for a column position.
    const keySql = ({ value }: SortKey): string =>
      value.kind === 'literal' ? this.typed(this.write(value), value.type) : this.write(value);
    return keys
      .map((key) => `${keySql(key)} ${key.descending ? 'DESC' : 'ASC'} NULLS ${key.nullsFirst ? 'FIRST' : 'LAST'}`)
      .join(', ');
  }

  /** Engines choose their own integer widths, and the plan's type must hold. */
  private typed(sql: string, type: DataType): string {
    return isInteger(type) ? `CAST(${sql} AS ${this.dialect.typeName(type)})` : sql;
  }

  private element({ value, index }: ExprOf<'element'>): string {
    if (value.kind === 'array' && value.items[index]) return this.write(value.items[index]);
    const column = value.kind === 'column' ? this.columns[value.index] : undefined;
    const slot = typeof column === 'object' ? column[index] : undefined;
    if (slot === undefined) return this.dialect.element(this.write(value), index);
    this.onUse(slot);
    return slot;
  }

  private windowed(call: ExprOf<'window'>['value'], over: string): string {
    const args = call.args.map((arg) => this.write(arg));
    if (call.kind === 'aggregate')
      return this.typed(this.dialect.aggregates[call.name](args, over, call.args), call.type);
    const name = call.name.replace(/[A-Z]/, (letter) => `_${letter.toLowerCase()}`);
    const fallback = call.args[2];
    const needed = fallback?.kind === 'literal' && fallback.value === null ? args.slice(0, 2) : args;
    return this.typed(`${name}(${needed.join(', ')})${over}`, call.type);
  }

  private over({ partitionBy, orderBy, frame }: ExprOf<'window'>): string {
    const clauses = [
      partitionBy.length > 0 && `PARTITION BY ${partitionBy.map((key) => this.write(key)).join(', ')}`,
      orderBy.length > 0 && `ORDER BY ${this.sortKeys(orderBy)}`,
      frame && frameSql(frame),
    ];
    return ` OVER (${clauses.filter(Boolean).join(' ')})`;
  }
}

function frameSql({ unit, start, end }: WindowFrame): string {
  const bound = (offset: number): string =>
    offset === 0
      ? 'CURRENT ROW'
      : `${Number.isFinite(offset) ? Math.abs(offset) : 'UNBOUNDED'} ${offset < 0 ? 'PRECEDING' : 'FOLLOWING'}`;
  return `${unit.toUpperCase()} BETWEEN ${bound(start)} AND ${bound(end)}`;
}
