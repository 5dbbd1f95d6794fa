import { existsSync, readFileSync } from 'node:fs';
import type { ReadHints } from '../../datasets/hints.js';
import type { Json } from '../../ml/persistence.js';
import type { DatasetUse } from '../../workspace/run-record.js';
import type { Project } from '../project.js';

export const FEATURES_FILE = 'features.json';

/** All that is needed to make a feature run's output again from new rows. A model keeps a copy. */
export interface FittedFeatures {
  readonly config: Readonly<Record<string, string>>;
  readonly hints: ReadHints;
  /** The hash of each file behind the feature classes. */
  readonly code: Readonly<Record<string, string>>;
  /** Every fit, in the order in which the recipe asked for it. */
  readonly fits: readonly { readonly estimator: string; readonly model: Json }[];
}

/** The feature run that wrote one of `inputs`, going by content, with the text of what it fitted. */
export function findFeatureRun(
  { workspace, recipe }: Project,
  inputs: readonly DatasetUse[],
): { id: string; text: string } | undefined {
  if (!recipe.modes.includes('featurePipeline')) return undefined;
  const hashes = new Set(inputs.map(({ sha256 }) => sha256));
  const writers = inputs.flatMap(({ version }) => (version && workspace.runs.read(version)) || []);
  for (const records of [writers, workspace.runs.records()]) {
    for (const { id, mode, outputs } of records) {
      const path = workspace.runs.pathOf(id, FEATURES_FILE);
      const wroteInput = outputs.some(({ sha256 }) => sha256 !== undefined && hashes.has(sha256));
      if (mode === 'featurePipeline' && wroteInput && existsSync(path)) return { id, text: readFileSync(path, 'utf8') };
    }
  }
  return undefined;
}
