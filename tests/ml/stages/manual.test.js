import * as functions from '../../../src/frame/functions/index.js';
import * as ml from '../../../src/ml.js';
import * as builtIn from '../../../src/ml/built-in-stages.js';
import { EVALUATION_KEYS } from '../../../src/sdk/evaluation-settings.js';
import { testManual } from '../../support/manual.js';
import { useSession } from '../../support/session.js';

const context = useSession();
const manual = testManual('stages.md', context, { 'mlrun/ml': ml, 'mlrun/functions': functions });

test('the table of feature stages names real stages and all of their parameters', () => {
  const section = manual.split('## Feature stages')[1].split('\n## ')[0];
  const rows = [...section.matchAll(/^\| `(\w+)`.*$/gm)];
  expect(rows.length).toBeGreaterThan(0);
  const required = {
    Bucketizer: { inputCol: 'a', outputCol: 'b', splits: [0, 1, 2] },
    DateParts: { inputCol: 'a' },
    DropColumns: { inputCols: ['a'] },
    NumberExtractor: { inputCol: 'a', outputCols: ['b'] },
    VectorAssembler: { inputCols: ['a'] },
  };
  for (const [row, name] of rows) {
    const { params } = new builtIn[name](required[name] ?? { inputCol: 'a', outputCol: 'b' });
    const own = Object.keys(params).filter((param) => !/^(in|out)putCols?$/.test(param));
    expect(own.filter((param) => !row.includes(`\`${param}\``))).toEqual([]);
  }
});

test('the manual names every evaluation key, and every parameter of the models and tuners', () => {
  const tuning = { estimator: new builtIn.LinearRegression(), estimatorParamMaps: [{}] };
  const models = Object.entries(builtIn).filter(([name]) => /^(?!Auto).*(Regressor|Classifier|Regression)$/.test(name));
  const stages = [
    ...models.map(([, Stage]) => new Stage()),
    new builtIn.CrossValidator(tuning),
    new builtIn.TrainValidationSplit(tuning),
  ];
  const names = [
    ...EVALUATION_KEYS.map((key) => key.split('.')[1]),
    ...stages.flatMap(({ params }) => Object.keys(params)),
  ];
  expect(names.filter((name) => !manual.includes(`\`${name}\``) && !manual.includes(`${name}: `))).toEqual([]);
});
