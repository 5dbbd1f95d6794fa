import type { DataFrame } from '../../frame/data-frame.js';
import type { TaskKind } from '../task.js';
import type { Charts } from './chart-data.js';
import { confusionMatrix, type ConfusionMatrix } from './classification.js';
import { classifiedRows, type ClassificationColumns } from './classified-rows.js';
import { regressionCharts } from './regression-charts.js';
import { rocCurves } from './roc-curves.js';
import { countedRows } from './weights.js';

export interface Diagnostics {
  readonly confusionMatrix?: ConfusionMatrix;
  readonly charts?: Charts;
}

/** What a report shows of the scored test rows. Rows of weight 0 are left out. Only aggregates leave the backend. */
export async function diagnose(
  scored: DataFrame,
  columns: ClassificationColumns,
  task: TaskKind,
): Promise<Diagnostics> {
  const counted = await countedRows(scored, columns.weightCol);
  switch (task) {
    case 'regression': {
      const regression = await regressionCharts(counted, columns);
      return regression ? { charts: { regression } } : {};
    }
    case 'classification':
      return classificationDiagnostics(counted, columns);
  }
}

async function classificationDiagnostics(scored: DataFrame, columns: ClassificationColumns): Promise<Diagnostics> {
  const rows = classifiedRows(scored, columns);
  const matrix = await confusionMatrix(rows, columns);
  const roc = await rocCurves(rows, matrix, columns.positiveLabel);
  await scored.session.backend.uncache(rows.frame.plan);
  return {
    confusionMatrix: { labels: matrix.labels, counts: matrix.counts },
    ...(roc.length > 0 && { charts: { roc } }),
  };
}
