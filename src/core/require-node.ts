// Each entry point of the library imports this first.
import { MlrunError } from './errors.js';
import { nodeVersionProblem } from './node-version.js';

const problem = nodeVersionProblem();
if (problem) throw new MlrunError('UNSUPPORTED', problem);
