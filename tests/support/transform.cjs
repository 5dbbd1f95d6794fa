const { transformSync } = require('esbuild');

// Reading a global is many times slower in Jest's sandbox than outside it, so each module keeps its own references.
const GLOBALS = 'Array Float64Array Infinity Int32Array Map Math NaN Number Object Set String Uint8Array Uint32Array';
const banner = `const { ${GLOBALS.replaceAll(' ', ', ')} } = globalThis;`;

module.exports = {
  process: (source, sourcefile) =>
    transformSync(source, {
      loader: 'ts',
      format: 'esm',
      target: 'node20.10',
      sourcefile,
      sourcemap: 'inline',
      banner,
    }),
};
