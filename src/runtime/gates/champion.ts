import type { Config } from '../../core/config.js';
import { MlrunError } from '../../core/errors.js';
import { parseStoredJson } from '../../core/stored-json.js';
import { didYouMean, listNames, nearest, quote } from '../../core/wording.js';
import { sameName } from '../../frame/types.js';
import { PipelineModel } from '../../ml/pipeline.js';
import type { ModelFolder, ModelInfo } from '../../workspace/model-folder.js';
import type { DatasetUse } from '../../workspace/run-record.js';
import { evaluate, recordedMetrics, type Holdout, type Split } from '../evaluation/evaluator.js';
import { checkDurationUnits } from '../model/duration-units.js';
import { aliasedModel } from '../model/find-model.js';
import { changedFiles, loadModelCode } from '../model/model-code.js';
import { checkModelInputs } from '../model/model-inputs.js';
import { readStoredModel, reviveModel, storedConfig } from '../model/trained-model.js';
import { FEATURES_FILE, findFeatureRun, type FittedFeatures } from '../replay/fitted-features.js';
import type { Run } from '../run.js';
import { BASELINE, type ReferenceScore } from './gate.js';

const SPLIT_KEYS = ['split', 'splitColumn', 'trainRatio', 'seed', 'idColumn'].map((name) => `evaluation.${name}`);

const notComparable = (alias: string, { id }: ModelInfo, reason: string): MlrunError =>
  new MlrunError(
    'MODEL_NOT_COMPARABLE',
    `The model ${quote(alias)} (${id}) is not comparable: ${reason}\nTrain once without this gate, and give the new model the alias.`,
  );

const parseFeatures = (text: string | undefined): FittedFeatures | undefined =>
  text === undefined ? undefined : parseStoredJson('features', text, FEATURES_FILE);

/** Refuses features that were fitted differently, and names the code that may have made them differently. */
function changedFeatureCode(alias: string, champion: ModelFolder, now: FittedFeatures | undefined): string[] {
  const then = parseFeatures(champion.hashOf(FEATURES_FILE) && champion.read(FEATURES_FILE).toString());
  if (JSON.stringify(then?.fits ?? []) !== JSON.stringify(now?.fits ?? [])) {
    throw notComparable(
      alias,
      champion.info,
      'its features were fitted differently, so the same numbers mean other things to it. Stages in the training pipeline avoid this.',
    );
  }
  return then && now ? [...changedFiles(then.code, now.code), ...changedFiles(then.config, now.config)] : [];
}

/** Only the same split of the same data is known to have kept the test rows from it. */
function whyItMayHaveSeen(info: ModelInfo, inputs: DatasetUse[], config: Config, split: Split): string | undefined {
  const hashes = (uses: readonly { sha256?: string }[]): string => uses.map(({ sha256 }) => sha256).join();
  if (!info.split) return 'it was fitted on all its rows';
  if (inputs.length === 0 || hashes(info.trainedOn) !== hashes(inputs)) return 'it was trained on other data';
  const now = config.toJSON();
  const sameSplit = info.split.test === split.rows.test && SPLIT_KEYS.every((key) => info.config[key] === now[key]);
  return sameSplit ? undefined : 'its rows were split differently';
}

/** Scores the aliased model afresh, with the code and config that it was trained with. */
export async function scoreChampion(run: Run, alias: string, holdout: Holdout): Promise<ReferenceScore> {
  const { project } = run.job;
  const champion = aliasedModel(project.workspace, alias);
  if (!champion) {
    if (nearest(alias, [BASELINE]) && !alias.toLowerCase().includes(BASELINE))
      throw new MlrunError(
        'CONFIG_INVALID',
        `A gate names ${quote(alias)}, which is no model's alias. Did you mean ${quote(BASELINE)}?`,
      );
    const known = project.workspace.aliases.list().map(({ name }) => name);
    return { note: `No model has the alias ${quote(alias)} yet, so its gates pass.${didYouMean(alias, known)}` };
  }
  const { info } = champion;
  const { context, evaluator, split } = holdout;
  const [theirLabel, label] = [info.config['evaluation.labelColumn'], run.config.toJSON()['evaluation.labelColumn']];
  if (theirLabel && label && !sameName(theirLabel, label))
    throw notComparable(alias, info, `it predicts ${quote(theirLabel)}, not ${quote(label)}.`);
  const inputs = await run.datasets.inputs();
  const changed = changedFeatureCode(alias, champion, parseFeatures(findFeatureRun(project, inputs)?.text));

  const config = storedConfig(info.config, `the model ${alias}`, run.config);
  const model = reviveModel(readStoredModel(champion), config, await loadModelCode(champion, run.job.program.library));
  try {
    await checkDurationUnits(run, champion);
    if (model instanceof PipelineModel) checkModelInputs(model.learned.inputs, split.test.schema);
    const metrics = recordedMetrics(await evaluate(context, evaluator, model, split.test));
    const seen = whyItMayHaveSeen(info, inputs, run.config, split);
    const notes = [
      seen && `The model ${quote(alias)} may have seen the test rows, since ${seen}, so it may look too good.`,
      !info.split && 'For a fair comparison, train champions with evaluation.refit=false.',
      changed.length > 0 &&
        `The feature mode has changed since ${quote(alias)} was trained (${listNames(changed)}), so it may look too poor.`,
    ];
    return { metrics, note: notes.filter(Boolean).join(' ') || undefined };
  } catch (error) {
    const unfit = error instanceof MlrunError && ['COLUMN_NOT_FOUND', 'VALUE_INVALID'].includes(error.code);
    throw unfit ? notComparable(alias, info, `it cannot score the test rows. ${error.message}`) : error;
  }
}
