import { formatMetric } from '../core/format.js';
import { formatCount, plural, quote } from '../core/wording.js';
import type { Calibration, RegressionCharts, RocCurve } from '../ml/metrics/chart-data.js';
import type { ConfusionMatrix } from '../ml/metrics/classification.js';
import type { FitSummary } from '../ml/task.js';
import { total } from '../ml/metrics/total.js';
import type { RunRecord } from '../workspace/run-record.js';
import * as charts from './chart-options.js';
import { chartSvg } from './chart-svg.js';
import { markup, type Content, type Html } from './html.js';
import { calibrationLead, importanceLists, readableMatrix } from './results.js';
import { SHADES } from './styles.js';
import { formatShare } from './table.js';

/** A matrix with more classes than this takes the width of the page. */
const NARROW_MATRIX = 4;

export const figure = (title: string, caption: string, body: Content, wide = false): Html =>
  markup`<figure class="card${wide && ' wide'}"><figcaption><h3>${title}</h3><p>${caption}</p></figcaption>${body}</figure>\n`;

export const picture = (description: string, chart: charts.Chart): Html =>
  markup`<div class="chart" role="img" aria-label="${description}">${chartSvg(chart)}</div>`;

export const legend = (names: readonly string[]): Html =>
  markup`<ul class="legend">${names.map((name, index) => markup`<li class="series-${index}">${name}</li>`)}</ul>`;

function regressionFigures(data: RegressionCharts): Html[] {
  const outliers = data.outliers > 0 ? ` Not shown: ${plural(data.outliers, 'row')} with an extreme error.` : '';
  return [
    figure(
      'Predicted against actual',
      `A dot is a group of test rows, and grows with their number. On the dashed line, ${quote(data.label)} is predicted exactly.${outliers}`,
      picture('Predicted values against actual ones', charts.predictedAgainstActualChart(data)),
    ),
    figure(
      'Residuals',
      `How far off the predictions are. To the right of zero the model predicted too little, and to the left too much.${outliers}`,
      picture('A histogram of the residuals', charts.residualsChart(data)),
    ),
  ];
}

const rocFigure = (curves: readonly RocCurve[]): Html =>
  figure(
    'ROC curve',
    `${curves.length > 1 ? 'The commonest classes, each against the rest: rows' : 'Rows'} caught against false alarms, as the threshold falls. The dashed line is chance.`,
    [
      picture('True positive rate against false positive rate', charts.rocChart(curves)),
      legend(curves.map(({ positive, area }) => `${positive} (area ${formatMetric(area)})`)),
    ],
  );

const calibrationFigure = (calibration: Calibration): Html =>
  figure(
    'Calibration',
    `${calibrationLead(calibration)} On the dashed line, the probabilities are right.`,
    picture('The observed share against the predicted probability', charts.calibrationChart(calibration)),
  );

function confusionFigure(matrix: ConfusionMatrix): Html {
  const { labels, counts, pooled } = readableMatrix(matrix);
  const rows = counts.map((row, actual) => {
    const cells = row.map((count, predicted) => {
      const share = count / total(row) || 0;
      const mixed = pooled && actual === labels.length - 1;
      const kind = actual !== predicted ? 'miss' : mixed ? 'mixed' : 'hit';
      return markup`<td class="${kind} shade-${Math.ceil(share * SHADES)}"><b>${formatCount(count)}</b> <small>${count > 0 && formatShare(share)}</small></td>`;
    });
    return markup`<tr><th scope="row">${labels[actual]}</th>${cells}</tr>`;
  });
  const names = labels.map((label) => markup`<th scope="col">${label}</th>`);
  return figure(
    'Confusion matrix',
    'Test rows by their actual and predicted class, with their share of the actual class. Blue is correct.',
    markup`<div class="scroll"><table class="matrix size-${labels.length}"><thead><tr><td></td><th class="axis" colspan="${labels.length}">Predicted</th></tr><tr><th class="axis">Actual</th>${names}</tr></thead><tbody>${rows}</tbody></table></div>`,
    labels.length > NARROW_MATRIX,
  );
}

export const evaluationFigures = ({ charts: data, confusionMatrix }: RunRecord): Html[] => [
  ...(data?.regression ? regressionFigures(data.regression) : []),
  ...(data?.roc ? [rocFigure(data.roc)] : []),
  ...(data?.calibration ? [calibrationFigure(data.calibration)] : []),
  ...(confusionMatrix ? [confusionFigure(confusionMatrix)] : []),
];

export function fitFigures(fit: FitSummary = {}): Html[] {
  const figures: Html[] = [];
  for (const { title, noun, features, note = '' } of importanceLists(fit)) {
    const spoken = features.map(({ feature, importance }) => `${feature} ${formatShare(importance)}`).join(', ');
    const caption = `How much the model relies on each ${noun}. ${note}`;
    figures.push(figure(title, caption, picture(spoken, charts.importancesChart(features))));
  }
  const { train = [], validation } = fit.learningCurve ?? {};
  if (train.length > 0) {
    const chart = charts.learningCurveChart(validation ? [train, validation] : [train]);
    figures.push(
      figure('Learning curve', `The loss ${validation ? '' : 'on the training rows '}after each round.`, [
        picture('The loss after each boosting round', chart),
        validation && legend(['training rows', 'validation rows']),
      ]),
    );
  }
  return figures;
}
