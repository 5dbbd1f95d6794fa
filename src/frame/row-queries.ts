import type { Backend } from './backend.js';
import { DataFrame } from './data-frame.js';
import type { Plan } from './plan.js';
import type { Session } from './session.js';
import type { Schema } from './types.js';
import type { Value } from './values.js';

/** From rows of cells to the cells of the result. */
export type RowQuery = (rows: readonly Value[][]) => Promise<Value[][]>;

/** A backend that can run one plan again and again. New rows take the place of those given to `fromRows`. */
export interface PreparingBackend extends Backend {
  prepare(plan: Plan): Promise<RowQuery>;
}

export const preparesPlans = (backend: Backend): backend is PreparingBackend => 'prepare' in backend;

/** A frame of rows that are known to fit `schema`. */
export const frameOfCells = async (session: Session, rows: readonly Value[][], schema: Schema): Promise<DataFrame> =>
  new DataFrame(session, await session.backend.fromRows(rows, schema));

/** A query over rows that are given later. `build` runs once if the backend prepares plans, and else for each call. */
export function rowQuery(session: Session, schema: Schema, build: (rows: DataFrame) => DataFrame): RowQuery {
  const { backend } = session;
  let prepared: Promise<RowQuery> | undefined;
  return async (rows) => {
    if (!preparesPlans(backend)) return build(await frameOfCells(session, rows, schema)).cells();
    prepared ??= frameOfCells(session, [], schema).then((frame) => backend.prepare(build(frame).plan));
    return (await prepared)(rows);
  };
}
