import type { FileSource } from '../../frame/files.js';
import type { Plan } from '../../frame/plan.js';
import type { Engine } from './engine.js';
import { scanCsv } from './file-csv.js';
import { scanJson } from './file-json.js';
import { scanParquet, scanParquetRecords } from './file-parquet.js';

export async function scanFiles(engine: Engine, source: FileSource): Promise<Plan> {
  if (source.format === 'csv') return scanCsv(source);
  if (source.format === 'parquet-records') return scanParquetRecords(source);
  return source.format === 'json' ? scanJson(engine, source) : scanParquet(engine, source);
}
