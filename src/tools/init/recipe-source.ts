import { printable } from '../../core/text-table.js';
import type { RecipePlan } from './recipe-plan.js';

const LINE_WIDTH = 100;
export const DATE_PARTS = ['year', 'month', 'day', 'dayofweek', 'hour', 'epochDay'];

/** The names that the recipe's own columns take, clear of the table's. */
export interface HelperNames {
  readonly indexSuffix: string;
  readonly amountSuffix: string;
  readonly dateSuffix: string;
  readonly durationSuffix: string;
  readonly features: string;
  readonly prediction: string;
  readonly probability: string;
  readonly rawPrediction: string;
}

export function helperNames(
  columns: readonly string[],
  { amounts, durations, categories, dates }: RecipePlan,
): HelperNames {
  const taken = new Set(columns.map((name) => name.toLowerCase()));
  const free = (base: string, uses: (name: string) => string[] = (name) => [name]): string =>
    uses(base).some((name) => taken.has(name.toLowerCase())) ? free(`${base}_`, uses) : base;
  return {
    indexSuffix: free('_index', (suffix) => categories.map((name) => name + suffix)),
    amountSuffix: free('_number', (suffix) => amounts.map((name) => name + suffix)),
    durationSuffix: free('_seconds', (suffix) => durations.map((name) => name + suffix)),
    dateSuffix: free('', (suffix) => dates.flatMap((name) => DATE_PARTS.map((part) => `${name}${suffix}_${part}`))),
    features: free('features'),
    prediction: free('prediction'),
    probability: free('probability'),
    rawPrediction: free('rawPrediction'),
  };
}

/** A column name as a string literal, whatever it holds. */
const literal = (text: string): string =>
  `'${JSON.stringify(text).slice(1, -1).replaceAll('\\"', '"').replaceAll("'", "\\'")}'`;
const commentText = (text: string): string => printable(text).replace(/[\u2028\u2029]/g, ' ');

function list(name: string, items: readonly string[], flagged: readonly string[] = []): string {
  const oneLine = `const ${name}${items.length > 0 ? '' : ': string[]'} = [${items.map(literal).join(', ')}];`;
  if (oneLine.length <= LINE_WIDTH && !items.some((item) => flagged.includes(item))) return oneLine;
  const lines = items.map(
    (item) =>
      `  ${literal(item)},${flagged.includes(item) ? ' // Possible leak. Is it known before the outcome?' : ''}`,
  );
  return `const ${name} = [\n${lines.join('\n')}\n];`;
}

/** The lines that are not false. */
const lines = (...parts: (string | false)[]): string => parts.filter((part) => part !== false).join('\n');

// Written plainly, __proto__ would set the object's prototype.
const keyOf = (name: string): string =>
  name === '__proto__' ? `[${literal(name)}]` : /^[a-z]\w*$/i.test(name) ? name : literal(name);

function unitsTable(units: RecipePlan['units']): string {
  const columns = Object.entries(units).map(([name, factors]) => {
    const entries = Object.entries(factors).map(([unit, factor]) => `${keyOf(unit)}: ${factor}`);
    return `  ${keyOf(name)}: ${entries.length > 0 ? `{ ${entries.join(', ')} }` : '{}'},`;
  });
  return lines(
    '// The units that each amount may have, and what a number in each is multiplied by.',
    'const UNITS = {',
    ...columns,
    '};',
  );
}

function loader({ targetIsAmount, targetIsDuration, decimal, spelledClasses }: RecipePlan): string {
  const columns = "inputCol: label, outputCol: label, handleInvalid: 'keep'";
  const parser = targetIsAmount
    ? `AmountParser({ ${columns}, decimal: '${decimal}', units: UNITS })`
    : targetIsDuration && `DurationParser({ ${columns} })`;
  const known = (spelledClasses?.missing ?? []).map((text) => `.filter(rows.col(label).notEqual(${literal(text)}))`);
  return lines(
    '/** A row with no label cannot teach anything. Only training uses this: make new features in the pipeline. */',
    'export class LabelledRows extends DataLoader {',
    '  async load(config: Config, session: Session) {',
    "    const label = config.string('evaluation.labelColumn');",
    "    const rows = await session.read(config.string('trainingDataSetId'));",
    parser && `    const parser = new ${parser};`,
    `    return ${parser ? 'parser.transform(rows)' : 'rows'}${known.join('')}.na.drop({ subset: [label] });`,
    '  }',
    '}',
  );
}

export function recipeSource(plan: RecipePlan, names: HelperNames, earlyStopping: boolean): string {
  const { numbers, amounts, durations, categories, dates, leftOut, leaks, task, targetIsAmount } = plan;
  const [hasAmounts, hasDurations] = [amounts.length > 0, durations.length > 0];
  const [hasCategories, hasDates, classifier] = [categories.length > 0, dates.length > 0, task === 'classification'];
  const Model = classifier ? 'GBTClassifier' : 'GBTRegressor';
  const imports = [
    (hasAmounts || targetIsAmount) && 'AmountParser',
    hasDates && 'DateParts',
    (hasDurations || plan.targetIsDuration) && 'DurationParser',
    Model,
    'Pipeline',
    !classifier && 'PredictionClipper',
    hasCategories && 'StringIndexer',
    'VectorAssembler',
  ].filter(Boolean);
  const derived = [
    hasAmounts && '...parsed',
    hasDurations && '...seconds',
    hasCategories && '...indexed',
    hasDates && '...dateParts',
  ].filter(Boolean);
  const outputs = [
    'features',
    'prediction',
    ...(classifier ? (['probability', 'rawPrediction'] as const) : []),
  ] as const;
  const renamed = outputs.filter((key) => names[key] !== key);
  const helpers = outputs.filter((key) => key !== 'prediction').map((key) => literal(names[key]));

  return lines(
    "import { DataLoader, DataSaver, PipelineFactory } from 'mlrun';",
    "import type { Config, DataFrame, Session } from 'mlrun';",
    `import { ${imports.join(', ')} } from 'mlrun/ml';`,
    '',
    list('NUMBERS', numbers, leaks),
    hasAmounts && list('AMOUNTS', amounts, leaks),
    hasDurations && list('DURATIONS', durations, leaks),
    hasCategories && list('CATEGORIES', categories, leaks),
    hasDates && list('DATES', dates, leaks),
    ...leftOut.map(({ column, reason }) => `// Left out: ${commentText(column)}, since ${reason}.`),
    (hasAmounts || targetIsAmount) && `\n${unitsTable(plan.units)}`,
    derived.length > 0 && '',
    hasAmounts && `const parsed = AMOUNTS.map((name) => \`\${name}${names.amountSuffix}\`);`,
    hasDurations && `const seconds = DURATIONS.map((name) => \`\${name}${names.durationSuffix}\`);`,
    hasCategories && `const indexed = CATEGORIES.map((name) => \`\${name}${names.indexSuffix}\`);`,
    hasDates && `const PARTS = [${DATE_PARTS.map(literal).join(', ')}] as const;`,
    hasDates &&
      `const dateParts = DATES.flatMap((name) => PARTS.map((part) => \`\${name}${names.dateSuffix}_\${part}\`));`,
    '',
    loader(plan),
    '',
    'export class BoostedTrees extends PipelineFactory {',
    '  apply(config: Config) {',
    '    return new Pipeline({',
    '      stages: [',
    hasAmounts &&
      `        new AmountParser({ inputCols: AMOUNTS, outputCols: parsed, units: UNITS, decimal: '${plan.decimal}'${plan.hasStrayText ? ", handleInvalid: 'keep'" : ''} }),`,
    hasDurations &&
      `        new DurationParser({ inputCols: DURATIONS, outputCols: seconds${plan.hasStrayDurations ? ", handleInvalid: 'keep'" : ''} }),`,
    hasDates &&
      `        ...DATES.map((inputCol) => new DateParts({ inputCol, parts: PARTS${names.dateSuffix && `, outputPrefix: \`\${inputCol}${names.dateSuffix}\``} })),`,
    hasCategories &&
      "        new StringIndexer({ inputCols: CATEGORIES, outputCols: indexed, handleInvalid: 'keep' }),",
    `        new VectorAssembler({ inputCols: ${derived.length > 0 ? `[...NUMBERS, ${derived.join(', ')}]` : 'NUMBERS'}, outputCol: ${literal(names.features)} }),`,
    `        new ${Model}({`,
    "          labelCol: config.string('evaluation.labelColumn'),",
    ...renamed.map((key) => `          ${key}Col: ${literal(names[key])},`),
    "          maxIter: config.integer('maxIter'),",
    "          stepSize: config.number('stepSize'),",
    "          maxDepth: config.integer('maxDepth'),",
    "          minInstancesPerNode: config.integer('minInstancesPerNode'),",
    "          subsamplingRate: config.number('subsamplingRate'),",
    "          featureSubsetStrategy: config.string('featureSubsetStrategy'),",
    earlyStopping && "          validationFraction: config.number('validationFraction'),",
    '        }),',
    !classifier &&
      `        new PredictionClipper({ labelCol: config.string('evaluation.labelColumn')${renamed.includes('prediction') ? `, inputCol: ${literal(names.prediction)}` : ''} }),`,
    '      ],',
    '    });',
    '  }',
    '}',
    '',
    `/** The input's own columns, and the prediction.${classifier ? ` Keep ${literal(names.probability)} to get each class's too.` : ''} */`,
    'export class Predictions extends DataSaver {',
    '  async save(config: Config, scored: DataFrame) {',
    `    const result = scored.drop(${[...derived, ...helpers].join(', ')});`,
    "    await scored.session.write(config.string('scoringResultsDataSetId'), result);",
    '  }',
    '}',
    '',
  );
}
