import { MlrunError } from '../../core/errors.js';
import { quote } from '../../core/wording.js';
import type { DataFrame } from '../../frame/data-frame.js';
import type { DatasetAccess, Session } from '../../frame/session.js';
import type { RecipeProgram } from '../recipe-program.js';

/** The datasets of one call to `predict`: the caller's rows, and what the recipe writes. None is on disk. */
export class MemoryDatasets implements DatasetAccess {
  readonly #frames = new Map<string, Promise<DataFrame>>();
  readonly #written = new Set<string>();
  readonly #read = new Set<string>();

  constructor(private readonly program: RecipeProgram) {}

  add(id: string, frame: Promise<DataFrame>): void {
    this.#frames.set(id, frame);
  }

  async read(_session: Session, id: string): Promise<DataFrame> {
    const frame = this.#frames.get(id);
    this.#read.add(id);
    if (frame) return frame;
    throw new MlrunError(
      'UNSUPPORTED',
      `The recipe also reads the dataset ${quote(id)}, and a loaded model has only the rows that it is given. Use "mlrun score --raw", or send features without raw.`,
    );
  }

  wasRead(id: string): boolean {
    return this.#read.has(id);
  }

  async write(session: Session, id: string, value: unknown): Promise<void> {
    this.add(id, this.program.toFrame(value, 'session.write', session));
    this.#written.add(id);
    await this.#frames.get(id);
  }

  /** Runs `work`, and gives the ids that it wrote. */
  async temporarily(work: () => Promise<void>): Promise<string[]> {
    await work();
    return [...this.#written];
  }

  /** No file was read, so there is nothing to free. */
  async releaseFor(): Promise<void> {}
}
