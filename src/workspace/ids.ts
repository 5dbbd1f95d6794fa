import { randomBytes } from 'node:crypto';
import { sha256 } from '../core/hash.js';

let lastMillis = 0;

/** Such as `20240131-142501-123-9f3a`. Ids sort by time, and one process never repeats a moment. */
export function newRunId(): string {
  lastMillis = Math.max(Date.now(), lastMillis + 1);
  const [date, time, millis] = new Date(lastMillis).toISOString().replace(/[-:Z]/g, '').split(/[T.]/);
  return `${date}-${time}-${millis}-${randomBytes(2).toString('hex')}`;
}

export const isRunId = (text: string): boolean => /^\d{8}-\d{6}-\d{3}-[0-9a-f]{4}$/.test(text);

/** The moment at which an id was made, in ISO form. */
export const timeOfId = (id: string): string =>
  id.replace(/^(....)(..)(..)-(..)(..)(..)-(...).*/, '$1-$2-$3T$4:$5:$6.$7Z');

/** The ids that `reference` is, or begins or ends. */
export const matchingIds = (reference: string, ids: readonly string[]): string[] =>
  reference.length < 4 ? [] : ids.filter((id) => id.startsWith(reference) || id.endsWith(reference));

/** A user's name as a file name that is safe, and distinct, on every file system. */
export const fileNameFor = (name: string): string =>
  `${name.replace(/[^a-zA-Z0-9_-]+/g, '_').slice(0, 60)}-${sha256(name).slice(0, 8)}`;
