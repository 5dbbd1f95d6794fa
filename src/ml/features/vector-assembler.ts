import { quote } from '../../core/wording.js';
import type { DataFrame } from '../../frame/data-frame.js';
import { coalesce } from '../../frame/functions/index.js';
import { combine, fail, nullIfNaN } from '../../frame/functions/internal.js';
import { duplicateName, isArray } from '../../frame/types.js';
import { checkParams, invalidParam, param, type OptionsOf, type ParamsOf } from '../params.js';
import { skipRows } from '../row-notices.js';
import { addColumns, inputField, numericInput, vectorColumn, vectorInput, type VectorInput } from '../stage-columns.js';
import { Transformer } from '../stage.js';

const PARAMS = {
  inputCols: param.columns,
  outputCol: param.column.default('features'),
  /** What a null or NaN does: pass on as missing, drop its row, or stop. */
  handleInvalid: param.choice('keep', 'skip', 'error').default('keep'),
};

function partOf(frame: DataFrame, name: string): VectorInput {
  const { type, metadata } = inputField(frame, name);
  if (isArray(type) && metadata?.slots) return vectorInput(frame, name);
  const categories = metadata?.categories;
  return { slots: [{ name, ...(categories !== undefined && { categories }) }], values: [numericInput(frame, name)] };
}

/**
 * Gathers number, boolean and vector columns into one vector, whose slots keep their names.
 *
 * @example
 * ```ts
 * import { VectorAssembler } from 'mlrun/ml';
 *
 * new VectorAssembler({ inputCols: ['area', 'townIndex'], outputCol: 'features' }).transform(df);
 * ```
 */
export class VectorAssembler extends Transformer<ParamsOf<typeof PARAMS>> {
  constructor(options: OptionsOf<typeof PARAMS>) {
    super(checkParams('VectorAssembler', PARAMS, options));
    const repeated = duplicateName(this.params.inputCols.map((name) => ({ name })));
    if (repeated !== undefined) throw invalidParam(this.id, `inputCols has ${quote(repeated)} twice.`);
  }

  transform(frame: DataFrame): DataFrame {
    const { inputCols, outputCol, handleInvalid } = this.params;
    const parts = inputCols.map((name) => partOf(frame, name));
    const slots = parts.flatMap((part) => part.slots);
    let values = parts.flatMap((part) => part.values);
    let rows = frame;
    if (handleInvalid === 'skip') {
      rows = skipRows(
        frame,
        combine(
          values.map((value) => nullIfNaN(value).isNotNull()),
          (a, b) => a.and(b),
        ),
        this.id,
        'a missing value',
      );
    } else if (handleInvalid === 'error') {
      values = values.map((value, index) =>
        coalesce(
          nullIfNaN(value),
          fail(
            `${this.id}: the column ${quote(slots[index]!.name)} has a missing value. Impute it, or set handleInvalid to 'keep' or 'skip'.`,
          ),
        ),
      );
    }
    return addColumns(rows, [[outputCol, vectorColumn({ slots, values })]]);
  }
}
