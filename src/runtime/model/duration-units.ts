import { MlrunError } from '../../core/errors.js';
import { parseStoredJson } from '../../core/stored-json.js';
import { listNames, quote } from '../../core/wording.js';
import type { ReadHints } from '../../datasets/hints.js';
import type { ModelFolder } from '../../workspace/model-folder.js';
import { FEATURES_FILE, findFeatureRun, type FittedFeatures } from '../replay/fitted-features.js';
import type { Run } from '../run.js';

/** The columns that are seconds `now`, and were counts of no known unit `then`. */
export function newlyInSeconds(then: ReadHints, now: ReadHints): string[] {
  const earlier = new Map(Object.entries(then).map(([name, hint]) => [name.toLowerCase(), hint]));
  return Object.entries(now).flatMap(([name, { unit, fields }]) => {
    const hint = earlier.get(name.toLowerCase());
    if (fields) return newlyInSeconds(hint?.fields ?? {}, fields).map((field) => `${name}.${field}`);
    return unit && hint && !hint.unit && /\b(big)?int\b/.test(hint.type) ? [name] : [];
  });
}

const featureHints = (text: string): ReadHints =>
  parseStoredJson<FittedFeatures>('features', text, FEATURES_FILE).hints;

/** Refuses rows whose durations were turned into seconds, by this run or a feature run, for a model of raw counts. */
export async function checkDurationUnits({ job, datasets }: Run, model: ModelFolder): Promise<void> {
  const names = newlyInSeconds(model.info.hints, await datasets.hints());
  const features = model.hashOf(FEATURES_FILE) && findFeatureRun(job.project, await datasets.inputs());
  if (features)
    names.push(...newlyInSeconds(featureHints(model.read(FEATURES_FILE).toString()), featureHints(features.text)));
  if (names.length > 0)
    throw new MlrunError(
      'VALUE_INVALID',
      `These rows have the durations in ${listNames(names.map(quote))} as seconds, and the model was trained on raw counts of a unit that it did not save. Train again, or score the raw rows with --raw.`,
    );
}
