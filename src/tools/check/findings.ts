import { asMlrunError, type ErrorCode } from '../../core/errors.js';
import type { Redact } from '../../runtime/run-log.js';

export interface Problem {
  readonly severity: 'error' | 'warning';
  readonly code: ErrorCode;
  readonly message: string;
}

/** Ends a line of checking that cannot go on, through no fault of the recipe. */
export class Uncheckable extends Error {}

/** Failures that no fitted value could have caused. */
const CERTAIN: readonly ErrorCode[] = [
  'COLUMN_NOT_FOUND',
  'CONFIG_INVALID',
  'PARAM_INVALID',
  'DATASET_NOT_FOUND',
  'SCHEMA_VIOLATION',
];

function uncheckableBehind(error: unknown): Uncheckable | undefined {
  if (error instanceof Uncheckable) return error;
  return error instanceof Error ? uncheckableBehind(error.cause) : undefined;
}

/** What a check has found so far. Each thing is said once. */
export class Findings {
  readonly problems: Problem[] = [];
  readonly unchecked: string[] = [];
  redact: Redact = (text) => text;
  /** Set while recipe code holds a placeholder for a fitted model, which may be what makes it fail. */
  usesPlaceholder = false;

  warn(code: ErrorCode, message: string): void {
    this.#add({ severity: 'warning', code, message });
  }

  skip(reason: string): void {
    if (!this.unchecked.includes(this.redact(reason))) this.unchecked.push(this.redact(reason));
  }

  /** Undefined when `work` fails. */
  async attempt<T>(work: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (thrown) {
      const { code, message } = asMlrunError(thrown);
      const uncheckable = uncheckableBehind(thrown);
      if (uncheckable) this.skip(uncheckable.message);
      else if (this.usesPlaceholder && !CERTAIN.includes(code)) this.skip('code that uses what an estimator learned');
      else this.#add({ severity: 'error', code, message });
      return undefined;
    } finally {
      this.usesPlaceholder = false;
    }
  }

  #add(problem: Problem): void {
    const message = this.redact(problem.message);
    const firstLine = (text: string): string => text.split('\n  at ')[0]!;
    if (!this.problems.some((known) => firstLine(known.message) === firstLine(message)))
      this.problems.push({ ...problem, message });
  }
}
