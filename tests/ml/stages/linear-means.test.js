import * as ml from '../../../src/ml.js';
import { explain } from '../../../src/ml/explain/explain.js';
import { backendName, useSession } from '../../support/session.js';

const context = useSession();
const ROWS = [
  { x: 1, note: 'a', w: 1, label: 1 },
  { x: 2, note: 'a b', w: 1, label: 4 },
  { x: 6, note: 'a a', w: 2, label: 2 },
];

async function fit(inputCols) {
  const frame = await context.frame(ROWS);
  const stages = [
    new ml.Tokenizer({ inputCol: 'note', outputCol: 'words' }),
    new ml.CountVectorizer({ inputCol: 'words', outputCol: 'counts' }),
    new ml.VectorAssembler({ inputCols }),
    new ml.LinearRegression({ weightCol: 'w', regParam: 0.1 }),
  ];
  return { frame, model: await new ml.Pipeline({ stages }).fit(frame) };
}

test.each([
  [['x'], [3.75]],
  [
    ['x', 'counts'],
    [3.75, 1.5, 0.25],
  ],
])('a linear model on %j saves its weighted means, and is explained unless on Spark', async (inputCols, means) => {
  const { frame, model } = await fit(inputCols);
  expect(model.stages.at(-1).learned.means).toEqual(means.map((mean) => expect.closeTo(mean, 12)));
  const outcome = await explain(model, frame)
    .first()
    .catch((error) => error.message);
  expect(outcome).toEqual(
    backendName === 'spark'
      ? expect.stringMatching(/--explain does not run on Spark.*--backend duckdb/)
      : expect.objectContaining({ contribution_base: expect.closeTo(2.25, 6) }),
  );
});
