import type { Backend } from '../../frame/backend.js';

const MAX_USES = 100;
const MAX_ROWS = 50_000;

interface Opened {
  readonly backend: Promise<Backend>;
  uses: number;
  rows: number;
  users: number;
}

/**
 * A backend for many small jobs. Recipe code may cache tables and register functions, which last as long as the
 * database does, and opening one costs about as much as such a job. So it is replaced every so often.
 */
export class RecycledBackend {
  #current: Opened | undefined;

  constructor(private readonly open: () => Promise<Backend>) {}

  async use<T>(rows: number, work: (backend: Backend) => Promise<T>): Promise<T> {
    const opened = (this.#current ??= { backend: this.open(), uses: 0, rows: 0, users: 0 });
    opened.users++;
    opened.rows += rows;
    if (++opened.uses >= MAX_USES || opened.rows >= MAX_ROWS) this.#current = undefined;
    try {
      return await work(await opened.backend);
    } finally {
      opened.users--;
      if (this.#current !== opened) await closeIfIdle(opened);
    }
  }

  /** Work that has begun goes on, and closes the backend when it ends. */
  async close(): Promise<void> {
    const opened = this.#current;
    this.#current = undefined;
    if (opened) await closeIfIdle(opened);
  }
}

async function closeIfIdle({ backend, users }: Opened): Promise<void> {
  if (users === 0) await (await backend).close();
}
