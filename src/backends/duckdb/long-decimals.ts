import { BLOB, DuckDBScalarFunction, INTEGER, VARCHAR, type DuckDBBlobValue } from '@duckdb/node-api';
import { wideDecimal, wideInteger, type StoredScalar } from '../sql/stored-values.js';
import type { Engine } from './engine.js';

const FUNCTION = 'mlrun_decimal';

const registered = new WeakMap<Engine, Promise<void>>();

function digitsOf(bytes: Uint8Array, scale: number): string {
  const whole = BigInt.asIntN(bytes.length * 8, BigInt(`0x0${Buffer.from(bytes).toString('hex')}`));
  const digits = String(whole < 0n ? -whole : whole).padStart(scale + 1, '0');
  const fraction = digits.slice(digits.length - scale).replace(/0+$/, '');
  return `${whole < 0n ? '-' : ''}${digits.slice(0, digits.length - scale)}${fraction && `.${fraction}`}`;
}

/** DuckDB has no number of more than 38 digits, so such a decimal's bytes are spelled out here. */
export function registerLongDecimals(engine: Engine): Promise<void> {
  const create = (): DuckDBScalarFunction =>
    DuckDBScalarFunction.create({
      name: FUNCTION,
      parameterTypes: [BLOB, INTEGER],
      returnType: VARCHAR,
      mainFunction(_, input, output) {
        const [values, scales] = [input.getColumnVector(0), input.getColumnVector(1)];
        for (let row = 0; row < input.rowCount; row++) {
          const value = values.getItem(row) as DuckDBBlobValue | null;
          output.setItem(row, value && digitsOf(value.bytes, scales.getItem(row) as number));
        }
        output.flush();
      },
    });
  if (!registered.has(engine))
    registered.set(
      engine,
      engine.withConnection((connection) => connection.registerScalarFunction(create())),
    );
  return registered.get(engine)!;
}

export function longDecimal(scale: number): StoredScalar {
  const digits = (value: string): string => `${FUNCTION}(${value}, ${scale})`;
  return scale === 0 ? wideInteger(digits) : wideDecimal(digits, digits);
}
