import { unescape } from 'node:querystring';
import type { Pointer } from '../../core/document.js';
import { isMap } from '../../core/objects.js';

const FILE_ADDRESS = 'schema://file/';
/** Their values are data, in which an `$anchor` is no anchor. */
const DATA_KEYWORDS = new Set(['enum', 'const', 'default', 'examples']);
/** Their keys are names, which may well be `enum` or `id`. */
const NAMING_KEYWORDS = new Set(['properties', 'patternProperties', 'dependentSchemas', '$defs', 'definitions']);

const resolved = (reference: string, base: string): [address: string, fragment: string] | undefined => {
  if (!URL.canParse(reference, base)) return undefined;
  const { href, hash } = new URL(reference, base);
  return [href.split('#')[0]!, unescape(hash.slice(1))];
};

/** Finds what a `$ref` means within one file: by a JSON pointer, an `$anchor` or an `$id`. */
export class References {
  readonly #places = new Map<string, Pointer>();
  readonly #bases = new Map<string, string>();

  constructor(root: unknown) {
    this.#places.set(`${FILE_ADDRESS}#`, []);
    this.#index(root, [], FILE_ADDRESS);
  }

  /** `from` is the schema that holds the reference. A reference to another file gives `elsewhere`. */
  target(reference: string, from: Pointer): Pointer | 'elsewhere' | undefined {
    const [address, fragment = ''] = resolved(reference, this.#bases.get(from.join('\0')) ?? FILE_ADDRESS) ?? [];
    const resource = this.#places.get(`${address}#`);
    if (!resource) return 'elsewhere';
    return fragment.startsWith('/') ? [...resource, ...stepsOf(fragment)] : this.#places.get(`${address}#${fragment}`);
  }

  #index(schema: unknown, pointer: Pointer, outer: string): void {
    if (Array.isArray(schema)) return schema.forEach((item, i) => this.#index(item, [...pointer, i], outer));
    if (!isMap(schema)) return;
    const id = schema.$id ?? schema.id;
    // Before `$anchor`, an id such as #name did its work.
    const [base = outer, oldAnchor] = (typeof id === 'string' && resolved(id, outer)) || [];
    for (const anchor of ['', oldAnchor, schema.$anchor, schema.$dynamicAnchor]) {
      if (typeof anchor === 'string' && !this.#places.has(`${base}#${anchor}`))
        this.#places.set(`${base}#${anchor}`, pointer);
    }
    if ('$ref' in schema) this.#bases.set(pointer.join('\0'), base);
    for (const [keyword, value] of Object.entries(schema)) {
      if (NAMING_KEYWORDS.has(keyword) && isMap(value))
        for (const [name, item] of Object.entries(value)) this.#index(item, [...pointer, keyword, name], base);
      else if (!DATA_KEYWORDS.has(keyword)) this.#index(value, [...pointer, keyword], base);
    }
  }
}

export const stepsOf = (jsonPointer: string): string[] =>
  jsonPointer
    .split('/')
    .slice(1)
    .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
