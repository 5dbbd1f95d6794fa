import type { MlrunError } from '../../core/errors.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { outlineStage, type Pipeline } from '../../ml/pipeline.js';
import { weightOf } from '../../ml/metrics/weights.js';
import { forReuse } from '../../ml/reuse.js';
import { fitSummaryOf } from '../../ml/task.js';
import { setting } from '../../sdk/evaluation-settings.js';
import { assess } from '../evaluation/assessment.js';
import { chooseEvaluator, type Judging } from '../evaluation/choose-evaluator.js';
import { splitInput } from '../evaluation/evaluation.js';
import { findFeatureRun } from '../replay/fitted-features.js';
import type { Contest } from '../gates/champion.js';
import { applyGates, assertGatesMeasured, gatedAliases, scoreChampions } from '../gates/gatekeeper.js';
import type { ModeResult, Run } from '../run.js';
import { stageModel } from '../model/stage-model.js';
import { doubtsAboutTime } from '../evaluation/time-check.js';
import { doubtsAboutLabel, doubtsAboutNumbers, doubtsAboutWeights } from '../evaluation/training-doubts.js';
import { fitModel, trainingPipeline, type Trained } from './training.js';
import { loadInput, type Workbench } from './shared.js';

interface Training {
  readonly bench: Workbench;
  readonly pipeline: Pipeline | undefined;
  readonly frame: DataFrame;
}

export async function loadTraining(run: Run): Promise<Training> {
  const bench = { program: run.job.program, config: run.config, session: await run.openSession() };
  const pipeline = await trainingPipeline(bench);
  return { bench, pipeline, frame: forReuse(await run.step('load', () => loadInput(bench, 'train'))) };
}

export async function splitTraining(run: Run, { bench, pipeline, frame }: Training): Promise<Contest & Judging> {
  const judging = chooseEvaluator(bench.program, bench.config, pipeline, frame.schema);
  const split = await run.step('split', () => splitInput(bench, judging.evaluator, frame));
  run.record.split = split.rows;
  return { ...judging, bench, split };
}

async function fitAndJudge(run: Run, training: Training): Promise<Trained & { verdict?: MlrunError }> {
  const { bench, pipeline } = training;
  const contest = await splitTraining(run, training);
  const { split } = contest;
  const checksTime = run.config.boolean('evaluation.timeCheck', true);
  const outline =
    pipeline && (await bench.program.call('The training pipeline', () => outlineStage(pipeline, split.train)));
  // A misspelt weight column is refused before the fit.
  if (outline) weightOf(outline, setting(run.config, 'weightColumn'));
  await assertGatesMeasured(run, contest);
  const champions = await scoreChampions(run, gatedAliases(run), contest);
  const trained = await run.step('fit', () => fitModel(bench, pipeline, split.train));
  Object.assign(run.record, await run.step('evaluate', () => assess(bench, contest, trained.model, split)));
  doubtsAboutWeights(run.config, pipeline, contest.evaluator, trained.model).forEach(run.log.warn);
  if (checksTime) (await doubtsAboutTime(run, { ...training, ...contest, model: trained.model })).forEach(run.log.warn);
  return { ...trained, verdict: applyGates(run, champions) };
}

export const wantsRefit = ({ job, config }: Run): boolean =>
  job.project.recipe.evaluateModel && config.boolean('evaluation.refit', false);

export async function runTrainMode(run: Run): Promise<ModeResult> {
  const { job, record } = run;
  const { project } = job;
  const refit = wantsRefit(run);
  const training = await loadTraining(run);
  const { bench, pipeline, frame } = training;

  const judged = project.recipe.evaluateModel ? await fitAndJudge(run, training) : undefined;
  const verdict = judged?.verdict;
  const refitted = refit && !verdict;
  const trained =
    judged && !refitted
      ? judged
      : await run.step(judged ? 'refit on all rows' : 'fit', () => fitModel(bench, pipeline, frame));

  doubtsAboutLabel(run.config, trained.model).forEach(run.log.warn);
  (await doubtsAboutNumbers(bench, pipeline, trained.model, frame)).forEach(run.log.warn);
  const features = findFeatureRun(project, await run.datasets.inputs());
  record.featureRunId = features?.id;
  record.fit = fitSummaryOf(trained.model);
  const staged = await stageModel(run, { ...trained, frame, features: features?.text, refitted });
  return {
    verdict,
    publish() {
      project.workspace.models.publish(staged, record.id);
      record.modelId = job.modelId = record.id;
    },
  };
}
