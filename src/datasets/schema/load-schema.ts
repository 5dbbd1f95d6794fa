import { unescape } from 'node:querystring';
import { readDocument, type Pointer, type SourceDocument } from '../../core/document.js';
import { MlrunError } from '../../core/errors.js';
import { isMap } from '../../core/objects.js';
import { didYouMean, quote } from '../../core/wording.js';
import { FILE_LIMITS } from '../../frame/files.js';
import { duplicateName } from '../../frame/types.js';
import { backendPattern } from './pattern.js';
import { References, stepsOf } from './references.js';
import { LIMIT_KEYWORDS, type ColumnRule, type RuleType, type TableSchema } from './table-schema.js';

type JsonObject = Readonly<Record<string, unknown>>;

interface Keyword {
  readonly name: string;
  readonly value: unknown;
  readonly pointer: Pointer;
}

const TYPES = new Map<unknown, RuleType>([
  ['string', 'string'],
  ['integer', 'bigint'],
  ['number', 'double'],
  ['boolean', 'boolean'],
  ['array', 'array'],
  ['object', 'struct'],
]);
const DATE_FORMATS = new Map<unknown, RuleType>([
  ['date', 'date'],
  ['date-time', 'timestamp'],
]);
const ANNOTATION =
  /^(\$?id|\$schema|\$anchor|\$dynamicAnchor|\$comment|\$defs|definitions|title|description|examples|default|deprecated|readOnly|writeOnly|version|meta:.*|x-.*)$/;
const MAX_KEYWORDS = 200_000;

const isChoice = (step: unknown): boolean => step === 'anyOf' || step === 'oneOf';
const isScalar = (value: unknown): boolean => value === null || typeof value !== 'object';

/** Turns a JSON Schema into rules for whole columns, and notes each keyword that it has no rule for. */
class SchemaReader {
  readonly unenforced = new Set<string>();
  #keywordsRead = 0;

  readonly #references: References;

  constructor(private readonly document: SourceDocument) {
    this.#references = new References(document.value);
  }

  /** `pointers` lead to the schemas that all apply to this one value. */
  rule(name: string, pointers: readonly Pointer[], required: boolean, depth: number): ColumnRule {
    const keywords = pointers.flatMap((pointer) => this.#keywords(pointer, depth));
    const unused = new Set(keywords.filter((keyword) => !ANNOTATION.test(keyword.name)));
    const take = (wanted: string, usable: (keyword: Keyword) => boolean = () => true, most = Infinity): Keyword[] => {
      const found = keywords.filter((keyword) => keyword.name === wanted && usable(keyword)).slice(0, most);
      for (const keyword of found) unused.delete(keyword);
      return found;
    };
    const takeOne = (wanted: string, usable?: (keyword: Keyword) => boolean) => take(wanted, usable, 1)[0];

    const has = (wanted: string): boolean => keywords.some((keyword) => keyword.name === wanted);
    // Rules about a value apply to columns, and not to a row or to the list of rows.
    const isColumn = name !== '';

    const types = keywords.flatMap((keyword) => (keyword.name === 'type' && this.#typeOf(keyword)) || []);
    const declared = types[0] === 'double' && types.includes('bigint') ? 'bigint' : types[0];
    const typeKeywords = take('type', (keyword) => {
      const type = this.#typeOf(keyword);
      return (
        keyword.value === 'null' ||
        (type && (type === declared || (type === 'double' && declared === 'bigint'))) === true
      );
    });
    const isOnlyNull = typeKeywords.some(({ value, pointer }) => value === 'null' && !pointer.some(isChoice));
    const format = takeOne('format', ({ value }) => DATE_FORMATS.has(value) && (declared ?? 'string') === 'string');
    const choices =
      takeOne('enum', ({ value }) => isColumn && Array.isArray(value) && value.every(isScalar)) ??
      takeOne('const', ({ value }) => isColumn && isScalar(value));
    const allowed = isOnlyNull ? [null] : choices && [choices.value].flat();
    const pattern = takeOne('pattern', (keyword) => !format && this.#regexOf(keyword) !== undefined);
    const items = take('items', ({ value }) => isMap(value) && !has('prefixItems')).map(({ pointer }) => pointer);
    const fields = this.#fields(
      take('properties'),
      take('required', ({ value }) => Array.isArray(value)),
      depth,
    );

    const limits: Partial<Record<(typeof LIMIT_KEYWORDS)[number], number>> = {};
    for (const limit of LIMIT_KEYWORDS) {
      const keyword = takeOne(
        limit,
        ({ value }) => typeof value === 'number' && isColumn && !format && (limit !== 'multipleOf' || value > 0),
      );
      if (keyword) limits[limit] = keyword.value as number;
    }
    // Draft 4 marks a bound as exclusive with a flag.
    if (takeOne('exclusiveMinimum', ({ value }) => typeof value === 'boolean')?.value)
      limits.exclusiveMinimum = limits.minimum;
    if (takeOne('exclusiveMaximum', ({ value }) => typeof value === 'boolean')?.value)
      limits.exclusiveMaximum = limits.maximum;

    // Read as numbers, codes such as 12345 would escape these rules.
    const isText =
      (pattern ?? limits.minLength ?? limits.maxLength) !== undefined ||
      allowed?.every((value) => typeof value === 'string' || value === null);
    const implied = fields.length > 0 ? 'struct' : isText && typeKeywords.length === 0 ? 'string' : undefined;
    const rule: ColumnRule = {
      name,
      type: DATE_FORMATS.get(format?.value) ?? declared ?? implied,
      required,
      nullable:
        takeOne('nullable')?.value === true ||
        typeKeywords.some(({ value }) => [value].flat().includes('null')) ||
        (allowed?.includes(null) ?? false),
      enum: allowed?.filter((value) => typeof value !== 'object') as ColumnRule['enum'],
      pattern: pattern && { source: pattern.value as string, regex: this.#regexOf(pattern)! },
      limits,
      fields,
      closed: take(
        'additionalProperties',
        ({ value }) => value === true || (value === false && !has('patternProperties')),
      ).some(({ value }) => !value),
      items: items.length > 0 ? this.rule(name, items, false, depth + 1) : undefined,
    };
    for (const keyword of unused) this.unenforced.add(`${keyword.name} (${this.document.locate(keyword.pointer)})`);
    return rule;
  }

  invalid(pointer: Pointer, problem: string): MlrunError {
    return new MlrunError('RECIPE_INVALID', `${this.document.locate(pointer)}: ${problem}`);
  }

  #fields(properties: readonly Keyword[], required: readonly Keyword[], depth: number): ColumnRule[] {
    const requiredNames = required.flatMap(({ value }) => (value as unknown[]).map(String));
    const pointers = new Map<string, Pointer[]>();
    for (const { value, pointer } of properties) {
      if (!isMap(value)) throw this.invalid(pointer, '"properties" must map each column name to its schema.');
      for (const name of Object.keys(value)) pointers.set(name, [...(pointers.get(name) ?? []), [...pointer, name]]);
    }
    for (const name of requiredNames) pointers.set(name, pointers.get(name) ?? []);
    const fields = [...pointers].map(([name, all]) => this.rule(name, all, requiredNames.includes(name), depth + 1));
    const clash = duplicateName(fields);
    if (clash === undefined) return fields;
    throw this.invalid(
      (properties[0] ?? required[0])!.pointer,
      `${quote(clash)} is also spelt in another letter case. Use one spelling.`,
    );
  }

  /** The keywords of one schema, with those that it takes in by `$ref`, `allOf`, or an `anyOf` with null. */
  #keywords(pointer: Pointer, depth: number): Keyword[] {
    const schema = this.#valueAt(pointer);
    if (schema === true) return [];
    if (!isMap(schema)) throw this.invalid(pointer, 'A schema must be an object, such as { "type": "string" }.');
    if (depth > FILE_LIMITS.nesting || (this.#keywordsRead += Object.keys(schema).length) > MAX_KEYWORDS)
      throw this.invalid(
        pointer,
        `The schema refers to itself, or is nested more than ${FILE_LIMITS.nesting} deep. Flatten it.`,
      );
    return Object.entries(schema).flatMap(([name, value]) => {
      const own = [...pointer, name];
      const target = name === '$ref' && typeof value === 'string' && this.#target(value, own);
      if (target) return this.#keywords(target, depth + 1);
      const branches: unknown[] = Array.isArray(value) ? value : [];
      const isNullable =
        isChoice(name) && branches.length === 2 && branches.some((branch) => isMap(branch) && branch.type === 'null');
      if (name === 'allOf' || isNullable) return branches.flatMap((_, i) => this.#keywords([...own, i], depth + 1));
      return [{ name, value, pointer: own }];
    });
  }

  /** Nothing for a reference to another file. */
  #target(reference: string, from: Pointer): Pointer | undefined {
    const target = this.#references.target(reference, from.slice(0, -1));
    if (target === 'elsewhere') return undefined;
    // Generators give a nested schema an `$id`, and still point from the top of the file.
    const fromTop = reference.startsWith('#/') ? stepsOf(unescape(reference)) : undefined;
    const found = [target, fromTop].find((pointer) => pointer && this.#valueAt(pointer) !== undefined);
    if (!found) throw this.invalid(from, `The reference ${quote(reference)} leads nowhere.`);
    return found;
  }

  #valueAt(pointer: Pointer): unknown {
    return pointer.reduce((value, step) => (value as JsonObject | undefined)?.[step], this.document.value);
  }

  /** Nothing for a choice of types, since a column has only one. */
  #typeOf({ value, pointer }: Keyword): RuleType | undefined {
    const names = [value].flat().filter((name) => name !== 'null');
    const unknown = names.findIndex((name) => !TYPES.has(name));
    if (unknown >= 0) {
      const [name, known] = [String(names[unknown]), [...TYPES.keys()] as string[]];
      throw this.invalid(
        pointer,
        `Unknown type ${quote(name)}.${didYouMean(name, known)} The types are ${known.join(', ')}.`,
      );
    }
    const types = names.filter((name) => name !== 'integer' || !names.includes('number'));
    return types.length === 1 ? TYPES.get(types[0]) : undefined;
  }

  #regexOf({ value, pointer }: Keyword): string | undefined {
    try {
      return typeof value === 'string' ? backendPattern(value) : undefined;
    } catch {
      throw this.invalid(pointer, `The pattern ${quote(String(value))} is not a regular expression.`);
    }
  }
}

export async function loadSchema(path: string, shownAs: string): Promise<TableSchema> {
  const reader = new SchemaReader(await readDocument(path, shownAs));
  const root = reader.rule('', [[]], true, 0);
  const row = root.items ?? root;
  if (row.fields.length === 0)
    throw reader.invalid([], 'The schema names no column. List the columns under "properties".');
  return { shownAs, row, unenforced: [...reader.unenforced] };
}
