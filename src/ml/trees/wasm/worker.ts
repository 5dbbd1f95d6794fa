// A training thread. It runs tasks until the trainer terminates it.
import { workerData } from 'node:worker_threads';
import { Control } from './protocol.js';
import { type RunnerSetup, TaskRunner } from './task-runner.js';

const runner = new TaskRunner(workerData as RunnerSetup);
for (;;) {
  const published = Atomics.load(runner.control, Control.Published);
  if (!runner.runNext()) runner.awaitChange(Control.Published, published, Infinity);
}
