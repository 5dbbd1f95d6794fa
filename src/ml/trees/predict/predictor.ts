import type { TreeEnsemble } from '../ensemble.js';
import { kernelModule } from '../wasm/kernels.js';
import { buildProgram, COLUMN_BYTES } from './program-builder.js';
import { BLOCK_ROWS } from './program.js';

export interface Predictor {
  /** Raw scores, one array per output, valid until the next call. NaN is missing. */
  predict(features: readonly Float64Array[], rows: number): Float64Array[];
}

function compile(ensemble: TreeEnsemble, expectedRows: number): Predictor {
  const { memory, entry, columns, scores } = buildProgram(ensemble, expectedRows);
  const { exports } = new WebAssembly.Instance(kernelModule('predict'), { env: { memory } });
  const runProgram = exports.runProgram as (entry: number, rows: number) => void;
  const doubles = new Float64Array(memory.buffer);
  const blockScores = ensemble.base.map(
    (_, i) => new Float64Array(memory.buffer, scores + i * COLUMN_BYTES, BLOCK_ROWS),
  );
  let outputs = ensemble.base.map(() => new Float64Array(0));
  return {
    predict(features, rows) {
      outputs = outputs.map((output) => (output.length < rows ? new Float64Array(rows) : output));
      for (let from = 0; from < rows; from += BLOCK_ROWS) {
        const count = Math.min(BLOCK_ROWS, rows - from);
        for (const [feature, column] of columns)
          doubles.set(features[feature]!.subarray(from, from + count), column / 8);
        blockScores.forEach((block, output) => block.fill(ensemble.base[output]!, 0, count));
        runProgram(entry, count);
        blockScores.forEach((block, output) => outputs[output]!.set(block.subarray(0, count), from));
      }
      return outputs.map((output) => output.subarray(0, rows));
    },
  };
}

/** Gives the same bits as a plain walk of the trees. The ensemble is compiled on first use. */
export function createPredictor(ensemble: TreeEnsemble, expectedRows = Infinity): Predictor {
  let compiled: Predictor | undefined;
  return { predict: (features, rows) => (compiled ??= compile(ensemble, expectedRows)).predict(features, rows) };
}
