import { MlrunError } from '../../core/errors.js';

export const cannotExplain = (reason: string): MlrunError =>
  new MlrunError('UNSUPPORTED', `Cannot explain this model: ${reason}`);

export const notOnSpark = (): MlrunError =>
  new MlrunError(
    'UNSUPPORTED',
    '--explain does not run on Spark. Score the rows to explain with --backend duckdb, which reads the same model.',
  );
