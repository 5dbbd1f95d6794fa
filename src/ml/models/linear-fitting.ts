import { MlrunError } from '../../core/errors.js';
import { formatCount, listNames, plural, quote } from '../../core/wording.js';
import { col } from '../../frame/column.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { abs, count, when } from '../../frame/functions/index.js';
import type { LinearFit, LinearSpec } from '../linear/spec.js';
import { mlBackendOf, type TrainingData } from '../ml-backend.js';
import { param, type ParamsOf } from '../params.js';
import { forReuse } from '../reuse.js';
import { FINITE_REMEDY, type LearnedLinear } from './linear-model.js';
import { prepareTraining, type Classes, type Supervised } from './training-data.js';

export const LINEAR_PARAMS = {
  regParam: param.number(0).default(0),
  /** The share of the penalty that is L1. The rest is L2. */
  elasticNetParam: param.number(0, 1).default(0),
  fitIntercept: param.boolean.default(true),
  /** Whether the penalty measures coefficients in their features' deviations. */
  standardization: param.boolean.default(true),
  maxIter: param.integer(0).default(100),
  tol: param.number(0).default(1e-6),
};

/** Checks the rows, has the backend fit them, and warns of whatever makes the result unreliable. */
export async function learnLinear(
  input: DataFrame,
  supervised: Supervised & { readonly params: ParamsOf<typeof LINEAR_PARAMS> },
  familyOf: (classes: Classes | undefined) => LinearSpec['family'],
): Promise<LearnedLinear> {
  const { stage } = supervised;
  const { regParam, elasticNetParam, fitIntercept, standardization, maxIter, tol } = supervised.params;
  const frame = forReuse(input);
  try {
    const { data, slots, classes } = await prepareTraining(frame, supervised);
    const featureNames = slots.map(({ name }) => name);
    const spec: LinearSpec = {
      ...{ stage, featureNames, regParam, elasticNetParam, fitIntercept, standardization, maxIter, tol },
      family: familyOf(classes),
      classCount: classes?.values.length ?? 0,
    };
    await requireFiniteFeatures(frame, data, spec);
    const fit = await mlBackendOf(frame).fitLinear(data, spec);
    for (const warning of fitWarnings(fit, spec)) frame.session.log.warn(`${stage}: ${warning}`);
    const { coefficients, intercepts } = fit;
    return {
      featureNames,
      coefficients,
      intercepts,
      featureImportances: importancesOf(fit),
      ...(classes && { classes }),
    };
  } finally {
    if (frame !== input) await frame.session.backend.uncache(frame.plan);
  }
}

async function requireFiniteFeatures(frame: DataFrame, { plan, rows }: TrainingData, spec: LinearSpec): Promise<void> {
  const counts = plan.schema
    .slice(0, spec.featureNames.length)
    .map(({ name }) => count(when(abs(col(name)).lt(Infinity), 1)));
  const finite = (await frame.derive(plan).aggregateRow(counts)) as number[];
  const [first, ...others] = spec.featureNames.filter((_, index) => finite[index]! < rows);
  if (first === undefined) return;
  const lacking = rows - finite.find((found) => found < rows)!;
  throw new MlrunError(
    'VALUE_INVALID',
    `${spec.stage}: the feature ${quote(first)} is missing or infinite in ${formatCount(lacking)} of ${plural(rows, 'row')}` +
      `${others.length > 0 ? ` (also in some rows: ${listNames(others)})` : ''}. ${FINITE_REMEDY}`,
  );
}

function* fitWarnings({ outcome, iterations, deviations }: LinearFit, spec: LinearSpec): Generator<string> {
  if (outcome === 'unconverged')
    yield `the fit did not converge in ${plural(iterations, 'iteration')}. Raise maxIter or regParam.`;
  if (outcome === 'collinear')
    yield 'some features are collinear, or nearly so, and share their effect. Drop the redundant ones, or set regParam above 0.';
  if (outcome === 'separable')
    yield 'the features separate the classes perfectly, in all rows or in some, so coefficients grow without bound and probabilities are overconfident. Check for a feature that gives the label away, or set regParam above 0.';
  const constant = spec.featureNames.filter((_, index) => deviations[index] === 0);
  if (!spec.fitIntercept && constant.length > 0)
    yield `a constant feature (${listNames(constant)}) gets the coefficient 0, so it cannot stand in for the intercept. Set fitIntercept to true.`;
}

/** Each feature's share of the absolute standardised coefficients. */
function importancesOf({ coefficients, deviations }: LinearFit): number[] {
  const effects = deviations.map(
    (deviation, j) => deviation * coefficients.reduce((sum, row) => sum + Math.abs(row[j]!), 0),
  );
  const total = effects.reduce((a, b) => a + b, 0);
  return effects.map((effect) => (total > 0 ? effect / total : 0));
}
