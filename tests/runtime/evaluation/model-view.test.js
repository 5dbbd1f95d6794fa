import { LinearRegression, LogisticRegression, Pipeline, PipelineModel, VectorAssembler } from '../../../src/ml.js';
import { storedTask, taskOf } from '../../../src/ml/task.js';
import { modelView } from '../../../src/runtime/evaluation/model-view.js';
import { useSession } from '../../support/session.js';

const context = useSession();
const COLUMNS = { labelCol: 'label', predictionCol: 'prediction' };

test.each([
  ['regression', LinearRegression, COLUMNS],
  ['classification', LogisticRegression, { ...COLUMNS, probabilityCol: 'probability', classes: [0, 1] }],
])(
  'the view of a %s pipeline keeps its stages and task, and the stored task has no tag',
  async (kind, Stage, stored) => {
    const frame = await context.frame([0, 1, 0, 1, 1].map((label, x) => ({ x, label })));
    const model = await new Pipeline({ stages: [new VectorAssembler({ inputCols: ['x'] }), new Stage()] }).fit(frame);
    const view = modelView(model, (rows) => rows.select('x'));
    expect(view).toBeInstanceOf(PipelineModel);
    expect(view.stages).toBe(model.stages);
    expect(view.transform(frame).columns).toEqual(['x']);
    expect(taskOf(view)).toEqual({ kind, ...stored });
    expect(JSON.stringify(storedTask(taskOf(model)))).toBe(JSON.stringify(stored));
  },
);

test('a view of a view keeps the trained classes', () => {
  const same = (frame) => frame;
  expect(modelView(modelView({ transform: same }, same, ['a']), same).trainedClasses).toEqual(['a']);
});
