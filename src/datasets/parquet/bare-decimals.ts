import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import type { DataFile } from '../dataset.js';

/** Types of Thrift's compact protocol, in which a footer is written. */
const [TRUE, FALSE, BYTE, DOUBLE, BINARY, LIST, SET, STRUCT] = [1, 2, 3, 7, 8, 9, 10, 12];

/** Field ids from parquet.thrift. */
const SCHEMA = 2;
const PRECISION = 8;
/** converted_type, scale, precision and logicalType. */
const ANNOTATIONS = [6, 7, PRECISION, 10];

const MAX_PRECISION = 38;
/** The footer's length, and PAR1. */
const TRAILER_BYTES = 8;

interface ThriftField {
  readonly id: number;
  readonly type: number;
  readonly start: number;
  readonly end: number;
}

/** Walks a footer, which the backend has already found to be valid. */
class Cursor {
  constructor(
    private readonly bytes: Buffer,
    public at = 0,
  ) {}

  varint(): number {
    let value = 0;
    for (let weight = 1; ; weight *= 128) {
      const byte = this.bytes.readUInt8(this.at++);
      value += (byte & 127) * weight;
      if (byte < 128) return value;
    }
  }

  listHeader(): { size: number; type: number } {
    const header = this.bytes.readUInt8(this.at++);
    return { size: header >> 4 === 15 ? this.varint() : header >> 4, type: header & 15 };
  }

  struct(): ThriftField[] {
    const fields: ThriftField[] = [];
    for (let header, id = 0; (header = this.bytes.readUInt8(this.at++)) !== 0;) {
      id = header >> 4 ? id + (header >> 4) : this.varint() / 2;
      const [type, start] = [header & 15, this.at];
      if (type !== TRUE && type !== FALSE) this.#skip(type);
      fields.push({ id, type, start, end: this.at });
    }
    return fields;
  }

  #skip(type: number): void {
    if (type === STRUCT) this.struct();
    else if (type === LIST || type === SET) {
      const list = this.listHeader();
      for (let index = 0; index < list.size; index++) this.#skip(list.type);
    } else if (type <= BYTE) this.at++;
    else if (type === DOUBLE) this.at += 8;
    else {
      const value = this.varint();
      if (type === BINARY) this.at += value;
    }
  }
}

function withoutLongDecimals(footer: Buffer): Buffer {
  const schema = new Cursor(footer).struct().find(({ id }) => id === SCHEMA)!;
  const cursor = new Cursor(footer, schema.start);
  const { size } = cursor.listHeader();
  const pieces = [footer.subarray(0, cursor.at)];
  for (let index = 0; index < size; index++) {
    const fields = cursor.struct();
    const precision = fields.find(({ id }) => id === PRECISION);
    const isLong = precision && new Cursor(footer, precision.start).varint() / 2 > MAX_PRECISION;
    for (const { id, type, start, end } of fields)
      if (!isLong || !ANNOTATIONS.includes(id)) pieces.push(Buffer.of(type, id * 2), footer.subarray(start, end));
    pieces.push(Buffer.of(0));
  }
  return Buffer.concat([...pieces, footer.subarray(schema.end)]);
}

async function footerOf(path: string): Promise<{ start: number; footer: Buffer }> {
  const file = await open(path);
  try {
    const read = async (length: number, position: number): Promise<Buffer> =>
      (await file.read(Buffer.alloc(length), 0, length, position)).buffer;
    const end = (await file.stat()).size - TRAILER_BYTES;
    const length = (await read(4, end)).readUInt32LE();
    return { start: end - length, footer: await read(length, end - length) };
  } finally {
    await file.close();
  }
}

/** A Parquet file with its decimals of more than 38 digits declared as bare bytes, since DuckDB misreads their values. */
export async function* withBareDecimals({ path }: DataFile): AsyncGenerator<Buffer> {
  const { start, footer } = await footerOf(path);
  yield* createReadStream(path, { end: start - 1 });
  const changed = withoutLongDecimals(footer);
  const trailer = Buffer.from('....PAR1');
  trailer.writeUInt32LE(changed.length);
  yield Buffer.concat([changed, trailer]);
}
