import { assertNoMore, requireText } from './arguments.js';
import { containsKind, literal, type Expr, type SortKey } from './expr.js';
import { fieldOf, findColumn, resolveName } from './scope.js';
import type { ScalarFunction } from './signatures.js';
import { arrayOf, elementOf, isArray, isNested, parseType, type ColumnMetadata, type Schema } from './types.js';
import { call, commonType, invalidExpression, lenientCast, strictCast } from './typing.js';
import { inferType, showValue, toValue, type Scalar } from './values.js';
import type { WindowSpec } from './window.js';

export type Literal = Scalar | Date | readonly Literal[];

/** A column, or a JavaScript value that stands for a literal. */
export type Operand = Column | Literal;

/** A column, or its name. */
export type ColumnOrName = Column | string;

export type ColumnList = (ColumnOrName | readonly ColumnOrName[])[];

type Direction = Omit<SortKey, 'value'>;

interface ColumnTraits {
  /** Set on a plain reference, whose output name and `*` depend on the schema. */
  readonly reference?: string;
  /** Set on a bare `'*'`, which means every column even where one has that name. */
  readonly wildcard?: boolean;
  /** Set by `asc` and `desc`, with the column that they sort. */
  readonly sorted?: Direction & { readonly column: Column };
}

/** An expression over a frame's columns. It is checked when a DataFrame method receives it. */
export class Column {
  /** @internal The name that `select` gives it. */
  readonly label: string;
  /** @internal */
  readonly bind: (schema: Schema) => Expr;
  /** @internal */
  readonly traits: ColumnTraits;

  /** @internal */
  constructor(label: string, bind: (schema: Schema) => Expr, traits: ColumnTraits = {}) {
    this.label = label;
    this.bind = bind;
    this.traits = traits;
  }

  plus(other: Operand): Column {
    return this.#infix('plus', '+', other);
  }
  minus(other: Operand): Column {
    return this.#infix('minus', '-', other);
  }
  multiply(other: Operand): Column {
    return this.#infix('multiply', '*', other);
  }
  /** Always a double; null when `other` is 0. */
  divide(other: Operand): Column {
    return this.#infix('divide', '/', other);
  }
  /** Has the sign of this column; null when `other` is 0. */
  mod(other: Operand): Column {
    return this.#infix('mod', '%', other);
  }
  equalTo(other: Operand): Column {
    return this.#infix('equalTo', '=', other);
  }
  /** Equality in which null equals null. */
  eqNullSafe(other: Operand): Column {
    return this.#infix('eqNullSafe', '<=>', other);
  }
  notEqual(other: Operand): Column {
    return this.#infix('notEqual', '!=', other);
  }
  gt(other: Operand): Column {
    return this.#infix('gt', '>', other);
  }
  geq(other: Operand): Column {
    return this.#infix('geq', '>=', other);
  }
  lt(other: Operand): Column {
    return this.#infix('lt', '<', other);
  }
  leq(other: Operand): Column {
    return this.#infix('leq', '<=', other);
  }
  and(other: Operand, ...extra: never[]): Column {
    assertNoMore(extra, 'and() takes one condition. Chain the calls for more.');
    return this.#infix('and', 'AND', other);
  }
  or(other: Operand, ...extra: never[]): Column {
    assertNoMore(extra, 'or() takes one condition. Chain the calls for more.');
    return this.#infix('or', 'OR', other);
  }
  like(pattern: string): Column {
    return this.#infix('like', 'LIKE', pattern);
  }
  rlike(regex: string): Column {
    return this.#infix('rlike', 'RLIKE', regex);
  }
  contains(text: Operand): Column {
    return invoke('contains', [this, lit(text)]);
  }
  startsWith(text: Operand): Column {
    return invoke('startsWith', [this, lit(text)]);
  }
  endsWith(text: Operand): Column {
    return invoke('endsWith', [this, lit(text)]);
  }
  isNull(): Column {
    return invoke('isNull', [this], `(${this.label} IS NULL)`);
  }
  isNotNull(): Column {
    return invoke('not', [this.isNull()], `(${this.label} IS NOT NULL)`);
  }

  isin(...values: Operand[]): Column {
    const options = (values as unknown[]).flat().map((value) => lit(value as Operand));
    return options.length === 0 ? lit(false) : invoke('isin', [this, ...options], `(${this.label} IN (…))`);
  }

  /** Both ends are included. */
  between(low: Operand, high: Operand): Column {
    return this.geq(low).and(this.leq(high));
  }

  /** A value that does not convert is an error that quotes it. */
  cast(type: string): Column {
    const target = parseType(type);
    return this.derive(this.label, (value) => strictCast(value, target, `Casting ${this.label}`));
  }

  /** A value that does not convert becomes null. */
  tryCast(type: string): Column {
    const target = parseType(type);
    return this.derive(this.label, (value) => lenientCast(value, target, `Casting ${this.label}`));
  }

  alias(name: string): Column {
    return new Column(requireText(name, 'alias'), this.bind);
  }
  /** Nulls come first. */
  asc(): Column {
    return this.#sorted({ descending: false, nullsFirst: true });
  }
  ascNullsLast(): Column {
    return this.#sorted({ descending: false, nullsFirst: false });
  }
  /** Nulls come last. */
  desc(): Column {
    return this.#sorted({ descending: true, nullsFirst: false });
  }
  descNullsFirst(): Column {
    return this.#sorted({ descending: true, nullsFirst: true });
  }

  getField(name: string): Column {
    return this.derive(`${this.label}.${name}`, (value) => fieldOf(value, name, this.label));
  }

  /** An element of an array or vector, from 0; null past the end. */
  getItem(index: number): Column {
    return this.derive(`${this.label}[${index}]`, (value) => {
      if (!isArray(value.type) || !Number.isInteger(index) || index < 0) {
        throw invalidExpression(`getItem needs an array and a position from 0, but got ${value.type} and ${index}.`);
      }
      return { kind: 'element', value, index, type: elementOf(value.type) };
    });
  }

  over(window: WindowSpec): Column {
    return new Column(`${this.label} OVER (…)`, (schema) => {
      if (typeof window?.rowsBetween !== 'function' || !('bind' in window)) {
        throw invalidExpression('over() needs a window, such as Window.partitionBy(…).orderBy(…).');
      }
      const value = this.bind(schema);
      if (value.kind !== 'aggregate' && value.kind !== 'analytic') {
        throw invalidExpression(
          `over() goes directly after an aggregate or a window function, not after ${this.label}.`,
        );
      }
      if (value.args.some((arg) => containsKind(arg, 'window', 'aggregate', 'analytic'))) {
        throw invalidExpression(
          `${this.label} holds another window or aggregate. Compute that in its own column first.`,
        );
      }
      return window.bind(value, schema, this.label);
    });
  }

  /** JavaScript's own operators would otherwise turn a column into a constant without a word. */
  [Symbol.toPrimitive](hint: string): string {
    if (hint === 'string') return this.label;
    throw invalidExpression(
      `JavaScript operators do not work on the column ${this.label}. Use its methods, such as plus() or gt().`,
    );
  }

  /** @internal */
  derive(label: string, change: (value: Expr) => Expr): Column {
    return new Column(label, (schema) => change(this.bind(schema)));
  }

  /** @internal */
  withMetadata(metadata: ColumnMetadata | undefined): Column {
    return this.derive(this.label, (value) => ({ ...value, metadata }));
  }

  /** @internal */
  sortKey(schema: Schema): SortKey {
    const { column = this, descending = false, nullsFirst = true } = this.traits.sorted ?? {};
    return { value: column.bind(schema), descending, nullsFirst };
  }

  #sorted(direction: Direction): Column {
    const refuse = (): never => {
      throw invalidExpression(`asc() or desc() on ${this.label} must be the last step, directly inside orderBy().`);
    };
    return new Column(this.label, refuse, { sorted: { ...direction, column: this } });
  }

  #infix(name: ScalarFunction, symbol: string, other: Operand): Column {
    const right = lit(other);
    return invoke(name, [this, right], `(${this.label} ${symbol} ${right.label})`);
  }
}

export function col(name: string): Column {
  if (typeof name !== 'string') throw invalidExpression(`Expected a column or its name, but got ${showValue(name)}.`);
  return new Column(name, (schema) => resolveName(schema, name), { reference: name });
}

export function lit(value: Operand): Column {
  if (value instanceof Column) return value;
  if (Array.isArray(value)) return arrayColumn((value as readonly Literal[]).map(lit));
  const type = typeof value === 'function' ? 'void' : inferType([value], 'A literal');
  const checked = toValue(value, type) as Scalar | undefined;
  if (value === undefined || checked === undefined || isNested(type)) {
    throw invalidExpression(
      `${showValue(value)} is not a column or a literal. Use a number, text, a boolean, a Date or null.`,
    );
  }
  const expr = literal(checked, type);
  return new Column(checked === null ? 'NULL' : String(checked), () => expr);
}

export const toColumn = (column: ColumnOrName): Column => (column instanceof Column ? column : col(column));

const wildcard = (): Column =>
  new Column('*', (schema) => resolveName(schema, '*'), { reference: '*', wildcard: true });

/** A list, such as `df.columns`, holds names, so a `*` in it is the column of that name if there is one. */
export const toColumns = (columns: ColumnList): Column[] =>
  columns.flatMap((item) => (item === '*' ? [wildcard()] : [item].flat().map(toColumn)));

/** What `count` counts: rows for `'*'`, and for `col('*')` too unless a column has that name. */
export function countedBy(column: ColumnOrName): Column {
  const [counted, one] = [toColumn(column), lit(1)];
  if (counted.traits.reference !== '*') return counted;
  return new Column(one.label, (schema) =>
    (column !== '*' && findColumn(schema, '*') >= 0 ? counted : one).bind(schema),
  );
}

export const callLabel = (name: string, args: readonly Column[]): string =>
  `${name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)}(${args.map((arg) => arg.label).join(', ')})`;

export function invoke(name: ScalarFunction, args: readonly Column[], label = callLabel(name, args)): Column {
  return new Column(label, (schema) =>
    call(
      name,
      args.map((arg) => arg.bind(schema)),
      label,
    ),
  );
}

export function arrayColumn(columns: readonly Column[]): Column {
  const label = callLabel('array', columns);
  return new Column(label, (schema) => {
    const items = columns.map((column) => column.bind(schema));
    const element = commonType(
      items.map(({ type }) => type),
      label,
    );
    return { kind: 'array', type: arrayOf(element), items: items.map((item) => strictCast(item, element, label)) };
  });
}
