import { readFileSync } from 'node:fs';
import { StopWordsRemover } from '../../../src/ml/built-in-stages.js';
import { useSession, valuesOf } from '../../support/session.js';
import { filledSlots, near, pipelineOf } from './support.js';

const context = useSession();
const oracle = JSON.parse(
  readFileSync(new URL('../../oracles/text/spark.json', import.meta.url), 'utf8'),
  (_, value) => (value === 'Infinity' ? Infinity : value),
);
const titled = (cases) => cases.map((recorded) => [JSON.stringify(recorded.stages.at(-1)), recorded]);

test.each(titled(oracle.cases))('%s gives what PySpark gives', async (_, { stages, out }) => {
  const frame = await context.frame(oracle.texts.rows, oracle.texts.schema);
  const model = await pipelineOf(stages).fit(frame);
  const found = await valuesOf(model.transform(frame).select('out'), 'out');
  // The one difference: for an empty pattern, Spark cuts an emoji into two halves that are not text.
  const mended = JSON.parse(JSON.stringify(out).replaceAll('"?","?"', '"😀"'));
  if (Array.isArray(out[0])) return expect(found).toEqual(mended);
  const { vocabulary } = model.stages.at(-1);
  expect(
    found.map((vector) => ({ size: vector.size ?? vector.length, slots: filledSlots(vector, vocabulary) })),
  ).toEqual(
    out.map(({ size, slots }) => ({
      size,
      slots: Object.fromEntries(Object.entries(slots).map(([slot, value]) => [slot, near(value)])),
    })),
  );
});

test("the default stop words are Spark's", () => {
  expect(new StopWordsRemover({ inputCol: 'a', outputCol: 'b' }).params.stopWords).toEqual(oracle.stopWords);
});

test.each(titled(oracle.models))('%s on sparse vectors predicts as PySpark', async (_, { stages, column, out }) => {
  const frame = await context.frame(oracle.documents.rows, oracle.documents.schema);
  const model = await pipelineOf(stages).fit(frame);
  expect((await valuesOf(model.transform(frame).select(column), column)).slice(0, out.length)).toEqual(near(out, 3));
  expect(context.log.warnings).toEqual([]);
});
