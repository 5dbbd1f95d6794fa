import { didYouMean, quote } from '../../core/wording.js';
import { HttpError } from './problem.js';
import type { Query, Schema } from './route.js';

const DEFAULT_LIMIT = 25;
const MAX_LIMIT = 100;
const LEFT_OUT_OF_LISTS = ['artifacts', 'tasks', 'template', 'tags'];

export const LIST_QUERY = {
  start: 'The index of the first child; 0 by default.',
  limit: `How many children, from 0 to ${MAX_LIMIT}; ${DEFAULT_LIMIT} by default.`,
  orderby: 'Fields, separated by commas, with - for descending; created by default.',
  property: 'Filters such as name==a or name!=a, separated by commas. All must hold. A list equals each of its items.',
};

const itemsOf = (value: Query[string]): string[] =>
  [value ?? []].flat().flatMap((text) => text.split(',').filter(Boolean));

function wholeNumber(query: Query, name: string, fallback: number, most: number): number {
  const text = String(query[name] ?? fallback);
  if (/^\d+$/.test(text) && Number(text) <= most) return Number(text);
  throw new HttpError(400, `${name} must be a whole number from 0 to ${most}, but is ${quote(text)}.`);
}

function valuesAt(value: unknown, steps: readonly string[]): unknown[] {
  const [step, ...rest] = steps;
  if (step === undefined) return Array.isArray(value) ? [value, ...(value as unknown[])] : [value];
  if (Array.isArray(value) && !Object.hasOwn(value, step)) return value.flatMap((item) => valuesAt(item, steps));
  return value === undefined || value === null ? [] : valuesAt((value as Record<string, unknown>)[step], rest);
}

/**
 * Reads a field as texts: the whole value, then the items of a list. Dots lead into an object or into each item of a
 * list, and an insight's context may be left unsaid.
 */
function readerOf(field: string, { properties = {} }: Schema): (entity: object) => string[] {
  const steps = field.split('.');
  const context = properties.context?.properties ?? {};
  if (Object.hasOwn(context, field)) steps.unshift('context');
  if (!Object.hasOwn(properties, steps[0]!))
    throw new HttpError(
      400,
      `There is no field ${quote(field)}.${didYouMean(field, Object.keys({ ...properties, ...context }))}`,
    );
  return (entity) =>
    valuesAt(entity, steps).flatMap((value) => (typeof value === 'string' ? value : (JSON.stringify(value) ?? [])));
}

function filterOf(text: string, schema: Schema): (entity: object) => boolean {
  const [, field, operator, value] = /^(.+?)(==|!=)(.*)$/s.exec(text) ?? [];
  if (!field) throw new HttpError(400, `The filter ${quote(text)} must be field==value or field!=value.`);
  const read = readerOf(field, schema);
  return (entity) => read(entity).includes(value!) === (operator === '==');
}

function comparerOf(text: string, schema: Schema): (a: object, b: object) => number {
  const read = readerOf(text.replace(/^[-+ ]/, ''), schema);
  const sign = text.startsWith('-') ? -1 : 1;
  return (a, b) => {
    const [first, second] = [read(a)[0] ?? '', read(b)[0] ?? ''];
    return first === second ? 0 : first < second ? -sign : sign;
  };
}

/** One page of the entities that pass the query's filters and those in `scope`. */
export function listing(path: string, entities: readonly object[], schema: Schema, query: Query, scope: string[] = []) {
  const start = wholeNumber(query, 'start', 0, 1e9);
  const limit = wholeNumber(query, 'limit', DEFAULT_LIMIT, MAX_LIMIT);
  const asked = itemsOf(query.property);
  const property = [...asked, ...scope, ...(asked.some((text) => /^deleted[=!]/.test(text)) ? [] : ['deleted==false'])];
  const orderby = itemsOf(query.orderby).join() || 'created';
  const filters = property.map((text) => filterOf(text, schema));
  const comparers = [...orderby.split(','), 'created', 'id'].map((text) => comparerOf(text, schema));

  const matching = entities
    .filter((entity) => filters.every((passes) => passes(entity)))
    .sort((a, b) => comparers.reduce((order, compare) => order || compare(a, b), 0));
  const children = matching
    .slice(start, start + limit)
    .map((entity) => Object.fromEntries(Object.entries(entity).filter(([key]) => !LEFT_OUT_OF_LISTS.includes(key))));
  const next = limit > 0 && start + limit < matching.length ? start + limit : undefined;
  const kept = new URLSearchParams({ orderby, ...(asked.length > 0 && { property: asked.join() }) }).toString();
  const linkTo = (index: number) => ({ href: `${path}?${kept}&start=${index}&limit=${limit}` });
  return {
    children,
    _page: { count: children.length, totalCount: matching.length, property: property.join(), orderby, start, next },
    _links: {
      self: linkTo(start),
      page: { href: `${path}?${kept}{&start,limit}`, templated: true },
      next: next === undefined ? undefined : linkTo(next),
    },
  };
}
