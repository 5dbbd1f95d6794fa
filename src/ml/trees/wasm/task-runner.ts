import { Control, HEADER_BYTES, Task } from './protocol.js';

/** How many times a thread looks for news before it sleeps: about the time that waking it again would take. */
const SPINS = 20_000;

export interface RunnerSetup {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  readonly thread: number;
}

/** One thread's end of the task queue. Tasks go to whoever is free, so a slow or late thread holds up only its own. */
export class TaskRunner {
  readonly control: Int32Array;
  private readonly runTask: (address: number, thread: number) => void;
  private readonly thread: number;

  constructor({ module, memory, thread }: RunnerSetup) {
    this.control = new Int32Array(memory.buffer, 0, HEADER_BYTES / 4);
    this.runTask = new WebAssembly.Instance(module, { env: { memory } }).exports.runTask as typeof this.runTask;
    this.thread = thread;
  }

  run(index: number): void {
    this.runTask(HEADER_BYTES + index * Task.Words * 4, this.thread);
  }

  /** Runs one published task, if any is left. The counters only ever rise, and may wrap around. */
  runNext(): boolean {
    const { control } = this;
    for (;;) {
      const ticket = Atomics.load(control, Control.Claimed);
      const published = Atomics.load(control, Control.Published);
      if (ticket === published) return false;
      if (Atomics.compareExchange(control, Control.Claimed, ticket, ticket + 1) !== ticket) continue;
      this.run((ticket - Atomics.load(control, Control.First)) | 0);
      const done = (Atomics.add(control, Control.Done, 1) + 1) | 0;
      if (done === Atomics.load(control, Control.Published)) Atomics.notify(control, Control.Done);
      return true;
    }
  }

  /** Spins briefly and then sleeps, so that a core that others need is given up. */
  awaitChange(counter: Control, seen: number, milliseconds: number): void {
    for (let spin = 0; spin < SPINS; spin++) if (Atomics.load(this.control, counter) !== seen) return;
    Atomics.wait(this.control, counter, seen, milliseconds);
  }
}
