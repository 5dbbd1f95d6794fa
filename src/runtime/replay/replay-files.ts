import { portableConfig } from '../datasets/dataset-keys.js';
import { modeConfig, type Job } from '../job.js';
import { featureCodeFiles } from '../model/model-code.js';
import { FEATURES_FILE } from './fitted-features.js';

/** The score mode's parameters as they were at training, for the recipe's scoring loader. */
export const SCORE_CONFIG_FILE = 'score-config.json';

/** What a model keeps in order to score raw rows away from its recipe. `hasCode` if it carries the code anyway. */
export const replayFiles = (job: Job, features: string, hasCode: boolean): Record<string, string> => ({
  [FEATURES_FILE]: features,
  [SCORE_CONFIG_FILE]: JSON.stringify(portableConfig(modeConfig(job.project.recipe, 'score', job.overrides))),
  ...(!hasCode && featureCodeFiles(job.program, job.redact)),
});
