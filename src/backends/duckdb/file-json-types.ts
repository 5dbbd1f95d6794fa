import { MlrunError } from '../../core/errors.js';
import { formatCount, quote } from '../../core/wording.js';
import { FILE_LIMITS } from '../../frame/files.js';
import { arrayOf, duplicateName, sameName, structOf, type DataType, type Schema } from '../../frame/types.js';

/** What `json_structure` gives: a type's name, a list of one structure, or an object of them. */
export type Structure = string | readonly Structure[] | ReadonlyMap<string, Structure>;

const SCALARS: Readonly<Record<string, DataType>> = {
  BOOLEAN: 'boolean',
  BIGINT: 'bigint',
  UBIGINT: 'bigint',
  // An array that has whole numbers of both signs.
  HUGEINT: 'bigint',
  DOUBLE: 'double',
};

export const nestedTooDeep = (): MlrunError =>
  new MlrunError(
    'LIMIT_EXCEEDED',
    `its values are nested deeper than the limit of ${FILE_LIMITS.nesting}. Flatten them.`,
  );

/** Unlike an object from JSON.parse alone, a Map keeps keys such as "2024" in their order. */
export function parseStructure(json: string): Structure {
  const prefixed = json.replace(/"((?:[^"\\]|\\.)*)"(:?)/g, (all, key: string, colon: string) =>
    colon ? `".${key}":` : all,
  );
  return JSON.parse(prefixed, (_, value: unknown) =>
    typeof value === 'object' && !Array.isArray(value)
      ? new Map(Object.entries(value!).map(([key, item]) => [key.slice(1), item]))
      : value,
  ) as Structure;
}

/** Everything that the records have shown at one place. */
export class Shape {
  readonly #scalars = new Set<string>();
  readonly #fields = new Map<string, Shape>();
  #items: Shape | undefined;

  add(structure: Structure, depth = 0): void {
    if (depth > FILE_LIMITS.nesting) throw nestedTooDeep();
    if (typeof structure === 'string') {
      if (structure !== 'NULL') this.#scalars.add(structure);
    } else if (Array.isArray(structure)) {
      for (const item of structure as Structure[]) (this.#items ??= new Shape()).add(item, depth + 1);
    } else {
      for (const [name, field] of structure as ReadonlyMap<string, Structure>) this.#field(name).add(field, depth + 1);
    }
  }

  /** "JSON" stands for an empty object, among other things, and that fits any struct. */
  get isObject(): boolean {
    return this.#fields.size > 0 && !this.#items && [...this.#scalars].every((scalar) => scalar === 'JSON');
  }

  /** Whether a field has both text and numbers with fractions. */
  mixesFractionsAndText(name: string): boolean {
    const scalars = this.#field(name).#scalars;
    return scalars.has('DOUBLE') && scalars.has('VARCHAR');
  }

  fields(): Schema {
    const fields = [...this.#fields].map(([name, shape]) => ({ name, type: shape.#type() }));
    const clash = duplicateName(fields);
    if (clash === undefined) return fields;
    const first = fields.find(({ name }) => sameName(name, clash))!.name;
    throw new MlrunError(
      'DATASET_INVALID',
      `the fields ${quote(first)} and ${quote(clash)} have the same name, as letter case does not count. Rename one.`,
    );
  }

  #field(name: string): Shape {
    if (!this.#fields.has(name)) this.#fields.set(name, new Shape());
    if (this.#fields.size <= FILE_LIMITS.columns) return this.#fields.get(name)!;
    throw new MlrunError(
      'LIMIT_EXCEEDED',
      `an object has more fields than the limit of ${formatCount(FILE_LIMITS.columns)}. Save one object for each row.`,
    );
  }

  #type(): DataType {
    // A struct cannot have a field with no name.
    if (this.#fields.size > 0) return this.isObject && !this.#fields.has('') ? structOf(this.fields()) : 'string';
    if (this.#items) return this.#scalars.size === 0 ? arrayOf(this.#items.#type()) : 'string';
    const types = new Set([...this.#scalars].map((scalar) => SCALARS[scalar] ?? 'string'));
    if (types.has('double')) types.delete('bigint');
    return types.size === 1 ? [...types][0]! : 'string';
  }
}
