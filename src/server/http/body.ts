import { createWriteStream } from 'node:fs';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import type { MultipartFile } from '@fastify/multipart';
import type { FastifyRequest } from 'fastify';
import { validateDocument } from '../../core/document-validation.js';
import type { Pointer } from '../../core/document.js';
import { ioError, messageOf, systemCode } from '../../core/errors.js';
import { isMap } from '../../core/objects.js';
import { quote } from '../../core/wording.js';
import { MEGABYTE } from '../../recipe/archive.js';
import { badValue, HttpError } from './problem.js';
import type { Parts, Schema } from './route.js';

export const MAX_JSON_BYTES = 4 * MEGABYTE;
/** Far more than any row or entity has, and far less than would overflow the stack of code that walks it. */
const MAX_JSON_DEPTH = 64;
const MAX_PARTS = 8;
/** For the boundaries, the headers and a JSON part of ordinary size. */
const MULTIPART_ALLOWANCE = MEGABYTE;

export const jsonTooLarge = (): HttpError =>
  new HttpError(413, `The JSON is larger than the limit of ${MAX_JSON_BYTES / MEGABYTE} MB. Send less at a time.`);

export function parseJson(json: string, what: string): unknown {
  try {
    return JSON.parse(json);
  } catch (error) {
    // The parser's own message quotes the text, which may hold a secret.
    const place = /at position \d+/.exec(messageOf(error))?.[0];
    throw new HttpError(400, `${what} is not valid JSON${place ? ` ${place}` : ''}.`);
  }
}

/** The keys that lead to the first object or list that lies more than `levels` deep. */
function pathTooDeep(value: unknown, levels: number): string[] | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  if (levels === 0) return [];
  for (const key in value) {
    const path = pathTooDeep((value as Record<string, unknown>)[key], levels - 1);
    if (path) return [key, ...path];
  }
  return undefined;
}

export function assertFits(value: unknown, schema: Schema): void {
  if (!isMap(value)) throw new HttpError(400, 'The body must be a JSON object.');
  const locate = (pointer: Pointer): string => ['body', ...pointer].join('.');
  const deep = pathTooDeep(value, MAX_JSON_DEPTH);
  if (deep)
    throw new HttpError(
      400,
      `The JSON under ${quote(locate(deep.slice(0, 3)))} is nested deeper than the limit of ${MAX_JSON_DEPTH} levels. Flatten it, or leave it out.`,
    );
  validateDocument({ value, locate, sourceText: () => undefined }, schema, 'VALUE_INVALID');
}

/** Settles with `work`, or as soon as the part passes its limit. */
const unlessOver = <T>({ file }: MultipartFile, error: HttpError, work: Promise<T>): Promise<T> =>
  new Promise((resolve, reject) => {
    if (file.truncated) reject(error);
    file.once('limit', () => reject(error));
    work.then(resolve, reject);
  });

async function* limited(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let bytes = 0;
  for await (const chunk of chunks) {
    if ((bytes += chunk.length) > MAX_JSON_BYTES) throw jsonTooLarge();
    yield chunk;
  }
}

/** Reads a multipart body. Its file goes to `path`, whatever name the client gave it. */
export async function readParts(
  request: FastifyRequest,
  names: Parts,
  path: string,
  maxMegabytes: number,
): Promise<{ body: unknown; upload?: string }> {
  const fileSize = maxMegabytes * MEGABYTE;
  const tooLarge = new HttpError(413, `The upload is larger than the limit of ${maxMegabytes} MB (--max-upload).`);
  if (Number(request.headers['content-length']) > fileSize + MULTIPART_ALLOWANCE) throw tooLarge;
  const what = `The part ${quote(names.json)}`;
  let body: unknown;
  let upload: string | undefined;
  try {
    for await (const part of request.parts({ limits: { fileSize, fieldSize: MAX_JSON_BYTES, parts: MAX_PARTS } })) {
      if (part.fieldname === names.json && part.type === 'file') {
        body = parseJson(await unlessOver(part, tooLarge, text(limited(part.file))), what);
      } else if (part.fieldname === names.json && part.type === 'field') {
        if (part.valueTruncated) throw jsonTooLarge();
        body = typeof part.value === 'string' ? parseJson(part.value, what) : part.value;
      } else if (part.fieldname === names.file && part.type === 'file' && !upload) {
        await unlessOver(part, tooLarge, pipeline(part.file, createWriteStream((upload = path))));
      } else {
        throw badValue(
          `The part ${quote(String(part.fieldname))} is not supported. Send JSON as "${names.json}" and one file as "${names.file}".`,
        );
      }
    }
  } catch (error) {
    if (error instanceof HttpError) throw error;
    if (systemCode(error)) throw ioError('store the upload', error);
    throw new HttpError(400, `The multipart body is malformed: ${messageOf(error)}.`);
  }
  if (body === undefined) throw new HttpError(400, `${what} is missing. It holds the ${names.json} as JSON.`);
  return { body, upload };
}
