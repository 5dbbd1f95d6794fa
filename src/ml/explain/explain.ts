// Applies a pipeline, and adds what each of its input columns contributes to each prediction.
import { quote } from '../../core/wording.js';
import { col, lit, type Column } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { abs, when } from '../../frame/functions/index.js';
import type { Plan } from '../../frame/plan.js';
import { findColumn } from '../../frame/scope.js';
import { sameName } from '../../frame/types.js';
import { columnFlow } from '../column-flow.js';
import { InputTracer, stepsOf } from '../input-importances.js';
import { positiveClass, sortClasses } from '../metrics/classified-rows.js';
import { addScores } from '../models/scores.js';
import { classIndex, type Classes } from '../models/training-data.js';
import { PipelineModel } from '../pipeline.js';
import { addColumns, unusedName, vectorColumn, vectorInput } from '../stage-columns.js';
import { applyStage, type Transformer } from '../stage.js';
import { taskOf } from '../task.js';
import { LEAST_STEP } from './explainer.js';
import { explainable, modelParts, type Explainable, type OwnersOf } from './model-parts.js';
import { cannotExplain } from './refusals.js';

export interface ExplainOptions {
  /** Of two classes, the one whose log-odds are explained. By default the last in order. */
  readonly positiveLabel?: string;
  /** The column that stands for the prediction, where a later stage makes it from the model's own. */
  readonly predictionCol?: string;
  /** Among several classes too, explain that one class, so that rows can be compared. */
  readonly oneClass?: boolean;
}

/** The column for each of a model's inputs, and then `contribution_base`. An input named `base` gives way to that. */
export function contributionNames(inputs: readonly string[]): string[] {
  const taken = (name: string): boolean => ['base', ...inputs].some((input) => sameName(input, name));
  const free = (name: string): string => (taken(name) ? free(`${name}_input`) : name);
  const names = inputs.map((name) => (sameName(name, 'base') ? free(name) : name));
  return [...names, 'base'].map((name) => `contribution_${name}`);
}

/** The stage whose prediction is explained: the last that makes one. */
export function explainedStage(model: PipelineModel): Explainable {
  const last = stepsOf(model).findLast(taskOf);
  if (!last) throw cannotExplain('its pipeline has no built-in tree, linear or automatic model. Use one of those.');
  return explainable(last);
}

/** The class whose log-odds are explained in every row, as text. Undefined where that is each row's predicted class. */
export function fixedClass(classes: Classes | undefined, options: ExplainOptions): string | undefined {
  if (!classes || (classes.values.length > 2 && !options.oneClass)) return undefined;
  return positiveClass(sortClasses(classNames(classes)), options.positiveLabel);
}

const classNames = ({ values, metadata }: Classes): string[] =>
  values.map((value) => metadata?.labels?.[Number(value)] ?? String(value));

/** A frame that carries the contributions to its column `prediction` in the vector `vector`. */
interface Explained {
  readonly frame: DataFrame;
  readonly vector: string;
  /** Undefined for classes, whose log-odds no later stage changes. */
  readonly prediction: string | undefined;
}

function explainStage(
  stage: Explainable,
  frame: DataFrame,
  { columns, ownersOf, ...options }: ExplainOptions & { columns: number; ownersOf: OwnersOf },
): Explained {
  const { scored, working, inputs, parts, scores } = modelParts(stage, frame, ownersOf);
  const { classes } = stage.learned;
  const { predictionCol } = stage.params;
  const positive = fixedClass(classes, options);
  const chosen = !classes
    ? lit(0)
    : positive === undefined
      ? classIndex(col(predictionCol), classes)
      : lit(classNames(classes).indexOf(positive));
  const node = { kind: 'contributions', outputs: columns + 1, explanation: { columns, parts, scores } } as const;
  const added = addScores(scored, node, [...inputs, chosen.cast('double')]);
  const vector = unusedName(added.scored, '_contributions');
  return {
    frame: added.scored.withColumnRenamed(added.name, vector).drop(...working),
    vector,
    prediction: classes ? undefined : predictionCol,
  };
}

const isRowByRow = (plan: Plan, start: Plan): boolean =>
  plan === start || (plan.kind === 'project' && isRowByRow(plan.input, start));

/**
 * Applies a stage that follows the model. If it changes the prediction, as a floor or an exponential does, it is also
 * applied to the base, and the contributions are stretched to span the new distance between the two.
 */
function follow(step: Transformer, before: Explained, predictionCol = 'prediction'): Explained {
  const { frame, vector, prediction } = before;
  const output = applyStage(step, frame);
  if (findColumn(output.schema, vector) < 0)
    throw cannotExplain(
      `the stage ${step.id} comes after the model and drops the columns that it does not name. Have it drop by name.`,
    );
  const { reads, writes } = columnFlow(frame, output);
  const readsIt = prediction !== undefined && reads.some((name) => sameName(name, prediction));
  const written = writes.find((name) => sameName(name, prediction ?? '') || (readsIt && sameName(name, predictionCol)));
  if (prediction === undefined || written === undefined) return { ...before, frame: output };
  const rewritesOthers = writes.some((name) => !sameName(name, prediction) && findColumn(frame.schema, name) >= 0);
  const dropsOthers = frame.columns.some((name) => name !== prediction && findColumn(output.schema, name) < 0);
  if (!isRowByRow(output.plan, frame.plan) || rewritesOthers || dropsOthers)
    throw cannotExplain(
      `the stage ${step.id} changes ${quote(written)} along with other columns or rows. Give that change a stage of its own.`,
    );

  const { slots, values } = vectorInput(frame, vector);
  const base = values.at(-1)!;
  const [score, end, newBase, newEnd] = ['score', 'end', 'newBase', 'newEnd'].map((name) =>
    unusedName(output, `_${name}`),
  ) as [string, string, string, string];
  const least = when(base.equalTo(0), 1).otherwise(abs(base)).multiply(LEAST_STEP);
  let current = frame.withColumns({
    [score]: col(prediction),
    [end]: when(abs(col(prediction).minus(base)).gt(least), col(prediction)).otherwise(base.plus(least)),
  });
  for (const [name, value] of [
    [newBase, base],
    [newEnd, col(end)],
  ] as const) {
    const applied = applyStage(step, current.withColumn(prediction, value));
    current = applied.withColumn(name, col(written).cast('double')).drop(...writes.filter((one) => one !== prediction));
    // Keeps the order of the columns, also where the stage renames the prediction.
    current = current.withColumn(prediction, col(score));
  }
  const slope = col(newEnd).minus(col(newBase)).divide(col(end).minus(base));
  const stretched: Column[] = [...values.slice(0, -1).map((value) => value.multiply(slope).plus(0)), col(newBase)];
  current = current.withColumn(vector, vectorColumn({ slots, values: stretched }));
  return { frame: applyStage(step, current.drop(score, end, newBase, newEnd)), vector, prediction: written };
}

/** As `model.transform`, with `apply` for each stage that holds no others. */
function walk(model: Transformer, frame: DataFrame, apply: typeof applyStage): DataFrame {
  if (model instanceof PipelineModel) return model.applyStages(frame, (stage, input) => walk(stage, input, apply));
  const { bestModel } = model as { bestModel?: Transformer };
  return bestModel ? walk(bestModel, frame, apply) : apply(model, frame);
}

/** What `model.transform` gives, and then the columns of `contributionNames`. It runs no query. */
export function explain(model: PipelineModel, frame: DataFrame, options: ExplainOptions = {}): DataFrame {
  const stage = explainedStage(model);
  const { inputNames } = model;
  const positions = new Map(inputNames.map((name, index) => [name.toLowerCase(), index]));
  const tracer = new InputTracer(frame);
  const ownersOf: OwnersOf = (column, part) =>
    [...tracer.sharesOf(column, part)].map(([name, share]) => [
      positions.get(name.toLowerCase()) ?? inputNames.length,
      share,
    ]);
  let explained: Explained | undefined;
  const scored = walk(model, frame, (step, input) => {
    if (explained) explained = follow(step, explained, options.predictionCol);
    else if (step !== stage) return tracer.apply(step);
    else explained = explainStage(stage, input, { ...options, columns: inputNames.length, ownersOf });
    return explained.frame;
  });
  const { vector } = explained!;
  const { values } = vectorInput(scored, vector);
  return addColumns(
    scored,
    contributionNames(inputNames).map((name, index) => [name, values[index]!] as const),
  ).drop(vector);
}
