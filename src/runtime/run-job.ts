import { asMlrunError, MlrunError } from '../core/errors.js';
import type { Mode } from '../core/mode.js';
import { locationOf } from '../datasets/dataset.js';
import type { RunRecord } from '../workspace/run-record.js';
import { withCache } from './cache/with-cache.js';
import { assertSafeOutput } from './datasets/run-datasets.js';
import { withPromotion } from './gates/with-promotion.js';
import { prepareJob, type Job } from './job.js';
import { runFeatureMode } from './modes/feature.js';
import { runScoreMode } from './modes/score.js';
import { runTrainMode } from './modes/train.js';
import type { RunOptions } from './options.js';
import type { Library } from './recipe-host.js';
import type { Redact } from './run-log.js';
import { Run, type ModeRunner } from './run.js';

const RUNNERS: Readonly<Record<Mode, ModeRunner>> = {
  featurePipeline: runFeatureMode,
  train: runTrainMode,
  score: runScoreMode,
};

export interface JobOutcome {
  readonly records: RunRecord[];
  /** Its message has no secret; its cause may. */
  readonly error?: MlrunError;
}

/** For a front end that follows a job closely. */
export interface JobObserver {
  onSecrets?(redact: Redact): void;
  onRunStart?(run: Run): void;
  onRunEnd?(record: RunRecord): void;
}

function checkOutputFlag({ plans }: Job): void {
  const redirects = plans.flatMap((plan) => plan.redirects);
  const inputs = redirects.filter(({ direction }) => direction === 'input').map(({ dataset }) => locationOf(dataset));
  for (const { direction, dataset } of redirects) if (direction === 'output') assertSafeOutput(dataset, inputs);
}

/** Runs the modes in order, and stops at the first that fails. It never throws. */
export async function runJob(
  library: Library,
  recipe: string,
  options: RunOptions,
  observer: JobObserver = {},
): Promise<JobOutcome> {
  const records: RunRecord[] = [];
  let redact: Redact = (text) => text;
  try {
    const job = await prepareJob(library, recipe, options, (known) => {
      redact = known;
      observer.onSecrets?.(known);
    });
    checkOutputFlag(job);
    const shownMessages = new Set<string>();
    for (const plan of job.plans) {
      options.signal?.throwIfAborted();
      const run = new Run(job, plan, shownMessages);
      observer.onRunStart?.(run);
      const failure = await run.execute(withPromotion(withCache(RUNNERS[plan.mode])));
      records.push(run.record);
      observer.onRunEnd?.(run.record);
      if (failure) throw failure;
    }
    return { records };
  } catch (thrown) {
    const { code, message } = asMlrunError(thrown);
    return { records, error: new MlrunError(code, redact(message), { cause: thrown }) };
  }
}
