// The child process of a run or of a warm model. See child.ts for the server's side.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { failureOf, type Assignment, type ModelColumns, type Report } from './child.js';

/** A thread of its own, so that the process ends with the server even while recipe code spins. */
const WATCHDOG = `
  const { workerData: server } = require('node:worker_threads');
  setInterval(() => process.ppid === server || process.kill(-process.pid, 'SIGKILL'), 100);`;

const report = (content: Omit<Report, 'mlrun'>): Promise<unknown> =>
  new Promise((resolve) => process.send!({ mlrun: true, ...content }, resolve));

async function serveModel(folder: string): Promise<ModelColumns> {
  // A supervisor may signal every process of the service, and the server needs this one while it drains.
  process.on('SIGTERM', () => {});
  const { openBatchScorer } = await import('./scoring/batch-scorer.js');
  const { score, columns } = await openBatchScorer(folder);
  process.on('message', (requests: string[]) => void score(requests).then((results) => report({ results })));
  return columns;
}

// On Windows the system ends a child with its parent.
if (process.platform !== 'win32') new Worker(WATCHDOG, { eval: true, workerData: Number(process.argv[2]) }).unref();

const [assignment] = (await once(process, 'message')) as [Assignment];
if (assignment.kind === 'model') {
  await report(
    await serveModel(assignment.folder).then(
      (columns) => ({ columns }),
      (error: unknown) => ({ error: failureOf(error) }),
    ),
  );
} else {
  const { runJob } = await import('../runtime/run-job.js');
  const { library } = await import('../runtime/library.js');
  const { error } = await runJob(library, assignment.recipe, assignment.options);
  await report({ error: error && failureOf(error) });
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((resolve) => stream.write('', resolve))),
  );
  process.exit(0);
}
