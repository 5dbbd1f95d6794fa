import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { visibleEntries, writeFileAtomically } from '../core/atomic-files.js';
import { ioError, MlrunError } from '../core/errors.js';
import { readStoredJson, storedJson } from '../core/stored-json.js';
import { quote } from '../core/wording.js';
import { fileNameFor } from './ids.js';
import { withLock } from './lock.js';

/** A promotion, or its undoing. */
export interface AliasMove {
  readonly action: 'promote' | 'rollback';
  readonly modelId: string;
  readonly previous: string | null;
  readonly at: string;
  /** The run that made it, with --promote. */
  readonly runId?: string;
}

export interface Alias {
  readonly name: string;
  readonly modelId: string;
  /** Oldest first. Only the champion has one, from its first promotion on. */
  readonly history?: readonly AliasMove[];
}

/** Words that already mean something where an alias may stand. */
const RESERVED = /^(baseline|latest|nan|inf|infinity)$/i;

export const isAliasName = (name: string): boolean => /^[a-z][\w-]{0,59}$/i.test(name) && !RESERVED.test(name);

/** `aliases/NAME.json`, one file each, so that setting one never disturbs another. Names match in any letter case. */
export class AliasStore {
  constructor(readonly folder: string) {}

  list(): Alias[] {
    return visibleEntries(this.folder).flatMap((file) => readStoredJson<Alias>('alias', join(this.folder, file)) ?? []);
  }

  get(name: string): Alias | undefined {
    return readStoredJson<Alias>('alias', this.#pathOf(name));
  }

  modelIdOf(name: string): string | undefined {
    return this.get(name)?.modelId;
  }

  set(name: string, modelId: string): void {
    this.update(name, () => ({ name, modelId }));
  }

  /** Replaces an alias with what `change` makes of it, with no other change in between. Gives what it was. */
  update(name: string, change: (alias: Alias | undefined) => Alias): Alias | undefined {
    if (!isAliasName(name)) {
      throw new MlrunError(
        'USAGE',
        `${quote(name)} cannot be an alias. Use up to 60 letters, digits, - and _, begin with a letter, and avoid "baseline" and "latest".`,
      );
    }
    return withLock(this.folder, () => {
      const before = this.get(name);
      const after = change(before);
      // A release that knows no promotions must refuse an alias with a history, and can still read one without.
      const stored = after.history ? after : { ...after, formatVersion: 1 };
      if (after !== before) writeFileAtomically(this.#pathOf(name), storedJson('alias', stored));
      return before;
    });
  }

  remove(name: string): void {
    try {
      withLock(this.folder, () => rmSync(this.#pathOf(name), { force: true }));
    } catch (cause) {
      throw ioError(`remove the alias ${name}`, cause);
    }
  }

  #pathOf(name: string): string {
    return join(this.folder, `${fileNameFor(name.toLowerCase())}.json`);
  }
}
