import { execFileSync } from 'node:child_process';
import { ROOT } from '../support/cli.js';

// In a process of its own, since the compiler is several times slower inside Jest.
const SCRIPT = `
  import { publicApi, typeErrors } from './tests/docs/public-api.js';
  const api = publicApi().map(({ name, comment, examples }) => ({ name, comment, examples }));
  const examples = api.flatMap(({ name, examples }) => examples.map((code) => [name, code]));
  const wrong = ['wrong', "import { col } from 'mlrun/functions'; df.limit(col('a'));"];
  console.log(JSON.stringify({ api, errors: typeErrors([...examples, wrong]) }));`;

let api, errors;
beforeAll(() => {
  ({ api, errors } = JSON.parse(execFileSync(process.execPath, ['--input-type=module', '-e', SCRIPT], { cwd: ROOT })));
});

const namesWhere = (holds) => api.filter(holds).map(({ name }) => name);

test('every public class, method, function and type has a doc comment', () => {
  expect(namesWhere(() => true)).toEqual(expect.arrayContaining(['Column.plus', 'GroupedData.agg', 'sqrt', 'toDanfo']));
  expect(namesWhere(({ comment }) => !comment)).toEqual([]);
});

test('the main ones have an example', () => {
  const main = ['DataFrame', 'Column', 'Window', 'Pipeline', 'Estimator', 'PipelineFactory', 'runRecipe', 'loadModel'];
  expect(namesWhere(({ examples }) => examples.length > 0)).toEqual(expect.arrayContaining(main));
});

test('the examples type-check, and a wrong one does not', () => {
  expect(errors).toEqual([expect.stringMatching(/^wrong-.*'Column' is not assignable/)]);
});
