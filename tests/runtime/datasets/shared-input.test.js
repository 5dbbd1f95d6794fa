import { Catalog } from '../../../src/datasets/catalog.js';
import { modesSharingInput } from '../../../src/runtime/datasets/dataset-keys.js';

const catalog = new Catalog('/r', new Map([['table', { kind: 'file', id: 'table', path: '/r/a.csv' }]]), []);
const configOf = (values) => ({ entries: new Map(Object.entries(values).map(([key, value]) => [key, { value }])) });

test.each([
  ['one id', { trainingDataSetId: 'table', scoringDataSetId: 'table' }, ['score']],
  ['a key for both', { datasetId: 'managed' }, ['score']],
  ['two names of one file', { trainingDataSetId: 'table', scoringDataSetId: './a.csv' }, ['score']],
  ['two files', { trainingDataSetId: 'table', scoringDataSetId: 'b.csv' }, []],
  ['no ids', {}, []],
  [
    'raw rows',
    { inputDataSetId: 'table', transformedDataSetId: 'f', trainingDataSetId: 'f', scoringDataSetId: 'table' },
    ['score'],
  ],
  ['a dataset that the first mode rewrites', { datasetId: 'f', inputDataSetId: 'f', transformedDataSetId: 'f' }, []],
])('the modes that share --input, given %s', (_, values, expected) => {
  const modes = [...(values.inputDataSetId ? ['featurePipeline'] : []), 'train', 'score'];
  const plans = modes.map((mode) => ({ mode, config: configOf(values) }));
  expect(modesSharingInput(plans, catalog)).toEqual(expected);
});
