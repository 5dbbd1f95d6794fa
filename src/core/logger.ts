/** Where progress and messages go. Recipes reach it as `session.log`. */
export interface Logger {
  /** Shown only with --verbose. */
  debug(message: string): void;
  /** Shows a message about the run's progress. */
  info(message: string): void;
  /** Shown, and kept in the run record's `warnings`. */
  warn(message: string): void;
  /** How far the current step has come, such as "tree 40 of 100". */
  progress(detail: string): void;
}

export const silentLogger: Logger = { debug() {}, info() {}, warn() {}, progress() {} };
