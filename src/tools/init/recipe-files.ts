import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { stringify } from 'yaml';
import type { FileContents } from '../../core/atomic-files.js';
import { escapeConfigValue } from '../../core/config.js';
import { installedFile } from '../../core/installation.js';
import type { RecipePlan } from './recipe-plan.js';
import { helperNames, recipeSource } from './recipe-source.js';

export const PREDICTIONS_FILE = 'predictions.csv';

/** From this size on, a tenth of the rows can be spared to choose the number of trees. */
const EARLY_STOPPING_ROWS = 10_000;

/** A path as a file in `folder` should name it: relative when it is near, so that the two can move together. */
function pathFrom(folder: string, path: string): string {
  const near = relative(folder, path);
  const ups = near.split(sep).filter((step) => step === '..');
  const shared = join(folder, ...ups);
  return (isAbsolute(near) || ups.length > 3 || shared === dirname(shared) ? path : near).split(sep).join('/');
}

/** For the editor alone: mlrun runs TypeScript without it. */
export function editorConfig(folder: string, packages: Readonly<Record<string, string>> = {}): string {
  const place = (path: string): string[] => [pathFrom(folder, path).replace(/^(?!\.\.\/|\/|[a-z]:)/i, './')];
  const types = installedFile('dist', 'types');
  const targets = { mlrun: join(types, 'index.d.ts'), 'mlrun/*': join(types, '*.d.ts'), ...packages };
  const compilerOptions = {
    ...{
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      target: 'ES2022',
      module: 'ESNext',
      moduleResolution: 'Bundler',
    },
    paths: Object.fromEntries(Object.entries(targets).map(([name, path]) => [name, place(path)])),
  };
  return `${JSON.stringify({ compilerOptions, include: ['*.ts'] }, null, 2)}\n`;
}

function pipelineJson(
  tasks: Readonly<Record<string, Readonly<Record<string, string | number | boolean | undefined>>>>,
): string {
  const blocks = Object.entries(tasks).map(([name, values]) => {
    const parameters = Object.entries(values)
      .filter(([, value]) => value !== undefined)
      .map(([key, value]) => `      { "key": ${JSON.stringify(key)}, "value": ${JSON.stringify(value)} }`);
    return `  {\n    "name": "${name}",\n    "parameters": [\n${parameters.join(',\n')}\n    ]\n  }`;
  });
  return `[\n${blocks.join(',\n')}\n]\n`;
}

export function recipeFiles(
  folder: string,
  table: { path: string; columns: readonly string[] },
  plan: RecipePlan,
): FileContents {
  const { rows, distinctRows, task, target, positiveLabel, amounts, targetIsAmount, spelledClasses } = plan;
  const texts = [...amounts, ...(targetIsAmount ? [target] : [])].filter((name) => table.columns.includes(name));
  if (spelledClasses) texts.push(target);
  const options = texts.length > 0 ? { types: Object.fromEntries(texts.map((name) => [name, 'string'])) } : undefined;
  const earlyStopping = distinctRows >= EARLY_STOPPING_ROWS;
  const names = helperNames(table.columns, plan);
  return {
    'application.yaml':
      'training.dataLoader: LabelledRows\npipeline.class: BoostedTrees\nscoring.dataSaver: Predictions\n',
    'datasets.yaml': stringify({ table: { path: pathFrom(folder, table.path), options } }, { lineWidth: 0 }),
    'pipeline.json': pipelineJson({
      train: {
        trainingDataSetId: 'table',
        maxIter: earlyStopping ? 1000 : 200,
        stepSize: earlyStopping ? 0.1 : 0.05,
        maxDepth: 6,
        minInstancesPerNode: Math.max(1, Math.min(20, Math.round(rows / 40))),
        subsamplingRate: 0.8,
        featureSubsetStrategy: '0.5',
        validationFraction: earlyStopping ? 0.1 : undefined,
        'evaluation.labelColumn': escapeConfigValue(target),
        'evaluation.positiveLabel': positiveLabel && escapeConfigValue(positiveLabel),
        'evaluation.split': task === 'classification' ? 'stratified' : 'random',
        'evaluation.refit': true,
      },
      score: { scoringDataSetId: 'table', scoringResultsDataSetId: PREDICTIONS_FILE },
    }),
    'index.ts': recipeSource(plan, names, earlyStopping),
    'tsconfig.json': editorConfig(folder),
  };
}
