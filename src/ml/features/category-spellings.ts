import { listNames, quote } from '../../core/wording.js';
import type { Session } from '../../frame/session.js';

const GROUPS_SHOWN = 3;

/** The columns that a session has warned of, since it fits a stage again for each fold and for a refit. */
const named = new WeakMap<Session, Set<string>>();

/** Gives no further warning of these columns. */
export function muteSpellings(session: Session, columns: readonly string[]): void {
  named.set(session, new Set([...(named.get(session) ?? []), ...columns]));
}

/** Other marks can carry meaning, as in A+ and C#, so only those that end a phrase are passed over. */
const keyOf = (text: string): string =>
  text
    .normalize('NFC')
    .toLowerCase()
    .replace(/\s+/g, ' ')
    .replace(/^ |(?<![ .,;])[ .,;]+$/g, '');

/** Warns of values that look like one category typed in several ways. */
export function warnOfSpellings(session: Session, column: string, values: Iterable<string>): void {
  if (named.get(session)?.has(column)) return;
  const groups = new Map<string, string[]>();
  for (const value of values) {
    const key = keyOf(value);
    if (groups.has(key)) groups.get(key)!.push(value);
    else groups.set(key, [value]);
  }
  const found = [...groups.values()].filter((group) => group.length > 1).map((group) => group.sort());
  if (found.length === 0) return;
  muteSpellings(session, [column]);
  const shown = found.slice(0, GROUPS_SHOWN).map((group) => listNames(group.map(quote)));
  const more = found.length > GROUPS_SHOWN ? '; and more' : '';
  session.log.warn(
    `${quote(column)} has values that are spelled nearly alike, and each is learned as a category of its own: ${shown.join('; ')}${more}. If they mean the same, spell them alike.`,
  );
}
