import { MlrunError } from '../../core/errors.js';
import { quote } from '../../core/wording.js';
import { DataFrame } from '../../frame/data-frame.js';
import { columnNotFound } from '../../frame/scope.js';
import { Session } from '../../frame/session.js';
import { parseSchema, sameName, type Field, type SchemaLike } from '../../frame/types.js';
import { showValue } from '../../frame/values.js';
import type { DanfoFrame } from '../types.js';
import { danfoType, fieldOfCells, fromDanfoCell, toDanfoCell } from './cells.js';
import { loadDanfo } from './package.js';

/** The columns that each session has handed to danfo, by name. Its frames have too few types to carry ours back. */
const handedOver = new WeakMap<Session, Map<string, Field>>();

/** danfo makes each column a property of its frame, so a column of one of these names hides what danfo itself needs. */
const RESERVED = ['columns', 'config', 'dtypes', 'index', 'ndim', 'shape', 'values'];

const partOf = (frame: object, name: string): unknown =>
  Reflect.get((Object.getPrototypeOf(frame) as object | null) ?? frame, name, frame);

/** By shape, since the frame may come from any copy of danfo. A Series has one dimension. */
export function isDanfoFrame(value: unknown): value is DanfoFrame {
  if (typeof value !== 'object' || value === null) return false;
  return (
    partOf(value, 'ndim') === 2 && ['columns', 'dtypes', 'values'].every((name) => Array.isArray(partOf(value, name)))
  );
}

/** `folder` is the first place to look for danfo. */
export async function frameToDanfo(frame: DataFrame, folder: string): Promise<DanfoFrame> {
  if (!(frame instanceof DataFrame)) {
    const given = isDanfoFrame(frame) ? 'a danfo one' : showValue(frame);
    throw new MlrunError('VALUE_INVALID', `toDanfo needs an mlrun DataFrame, but got ${given}.`);
  }
  const danfo = loadDanfo(folder);
  const { schema, session, columns } = frame;
  for (const name of columns.filter((column) => RESERVED.includes(column)))
    session.log.warn(`A column named ${quote(name)} breaks many of danfo's methods. Rename it before toDanfo.`);
  const rows = (await frame.collect()).map((row) => schema.map(({ name, type }) => toDanfoCell(row[name]!, type)));
  handedOver.set(
    session,
    new Map([...(handedOver.get(session) ?? []), ...schema.map((field) => [field.name, field] as const)]),
  );
  const dtypes = schema.map(({ type }, index) =>
    danfoType(
      type,
      rows.map((row) => row[index]),
    ),
  );
  return new danfo.DataFrame(rows, { columns: [...columns], dtypes });
}

/**
 * Copies a danfo.js DataFrame into a session, without its index. NaN and undefined become null. A column that came
 * from `toDanfo` keeps its type while its values fit; `types` sets the types of any columns outright.
 */
export async function fromDanfo(session: Session, frame: DanfoFrame, types: SchemaLike = []): Promise<DataFrame> {
  if (!(session instanceof Session) || !isDanfoFrame(frame))
    throw new MlrunError('VALUE_INVALID', 'Write fromDanfo(session, frame), where frame is a danfo DataFrame.');
  const rows = partOf(frame, 'values') as unknown[][];
  const names = (partOf(frame, 'columns') as unknown[]).map(String);
  const dtypes = partOf(frame, 'dtypes') as string[];
  if (names.length === 0) throw new MlrunError('VALUE_INVALID', 'The danfo DataFrame has no columns.');
  const stated = parseSchema(types);
  const unknown = stated.find(({ name }) => !names.some((other) => sameName(name, other)));
  if (unknown)
    throw columnNotFound(
      unknown.name,
      names.map((name) => ({ name, type: 'void' })),
    );

  const schema = names.map((name, index): Field => {
    const given = stated.find((field) => sameName(field.name, name));
    if (given) return { ...given, name };
    return fieldOfCells(
      name,
      rows.map((row) => row[index]),
      dtypes[index] ?? '',
      handedOver.get(session)?.get(name),
    );
  });
  return session.createDataFrame(
    rows.map((row) => schema.map(({ type }, index) => fromDanfoCell(row[index], type))),
    schema,
  );
}
