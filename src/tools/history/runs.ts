import { MlrunError } from '../../core/errors.js';
import type { RunRecord } from '../../workspace/run-record.js';
import type { Workspace } from '../../workspace/workspace.js';

/** As the run store finds it; a model's alias stands for the run that trained it. */
export const findRun = ({ runs, aliases }: Workspace, reference: string): RunRecord =>
  runs.find(aliases.modelIdOf(reference) ?? reference);

/** The runs that led to this one and are still there, oldest first. */
export function lineageOf({ runs }: Workspace, record: RunRecord): RunRecord[] {
  const read = (id: string | undefined): RunRecord[] => {
    try {
      return id === undefined || id === record.id ? [] : [runs.read(id) ?? []].flat();
    } catch (error) {
      if (error instanceof MlrunError) return [];
      throw error;
    }
  };
  const training = record.mode === 'score' ? read(record.modelId) : [];
  return [...read((training[0] ?? record).featureRunId), ...training];
}
