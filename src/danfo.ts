/**
 * Conversion to and from danfo.js.
 *
 * @module mlrun/danfo
 */
import './core/require-node.js';
// eslint-disable-next-line @typescript-eslint/ban-ts-comment -- Only a JSDoc comment reaches the published types.
/** @ts-ignore danfojs-node is optional, and without it this type is `any`. */
import type { DataFrame as DanfoDataFrame } from 'danfojs-node';
import type { DataFrame } from './frame/data-frame.js';
import { frameToDanfo } from './sdk/danfo/convert.js';

export { fromDanfo } from './sdk/danfo/convert.js';

/**
 * Collects a frame into a danfo.js DataFrame. Dates and timestamps become `Date`s, and a missing number becomes NaN.
 *
 * @example
 * ```ts
 * import { fromDanfo, toDanfo } from 'mlrun/danfo';
 *
 * const table = await toDanfo(df);
 * const firstTen = await fromDanfo(session, table.head(10));
 * ```
 */
export async function toDanfo(frame: DataFrame): Promise<DanfoDataFrame> {
  return (await frameToDanfo(frame, process.cwd())) as DanfoDataFrame;
}
