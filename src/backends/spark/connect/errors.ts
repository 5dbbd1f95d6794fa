import { status, type ServiceError } from '@grpc/grpc-js';
import { SECRET_MASK } from '../../../core/config.js';
import { messageOf, MlrunError, type ErrorCode } from '../../../core/errors.js';
import { markedFailure } from '../../sql/failure-marker.js';
import type { SparkAddress } from './address.js';
import { decode } from './protocol.js';

const MAX_SUMMARY_LENGTH = 600;
const SHARED_STORAGE = 'The driver and every worker must see the path, so use shared storage on a cluster.';

const REMEDIES: readonly (readonly [RegExp, ErrorCode, string])[] = [
  [/ARITHMETIC_OVERFLOW|(integer|long) overflow/, 'VALUE_INVALID', "Cast to 'bigint' or 'double' first."],
  [
    /INVALID_PARAMETER_VALUE\.PATTERN|PatternSyntax|near index \d/,
    'EXPRESSION_INVALID',
    'Fix the regular expression, or put a backslash before a character that is meant literally.',
  ],
  [
    /INVALID_REGEXP_REPLACE/,
    'EXPRESSION_INVALID',
    'In a replacement, $ names a group. Put a backslash before a $ or a backslash that is meant literally.',
  ],
  [/INVALID_FORMAT\.ESC_/, 'EXPRESSION_INVALID', ''],
  [/PATH_NOT_FOUND|FILE_NOT_EXIST/, 'DATASET_NOT_FOUND', SHARED_STORAGE],
  [/TABLE_OR_VIEW_NOT_FOUND/, 'DATASET_NOT_FOUND', ''],
  [
    /FAILED_READ_FILE|CANNOT_READ_FILE_FOOTER|MALFORMED_RECORD|Malformed records|INVALID_JSON_R|CANNOT_MERGE_SCHEMAS|PARQUET_TYPE_|COLUMN_ALREADY_EXISTS/,
    'DATASET_INVALID',
    '',
  ],
  [/Mkdirs failed|Permission denied|No space left|No FileSystem for scheme/, 'IO_FAILED', SHARED_STORAGE],
  [/OutOfMemory|Java heap space|OUT_OF_MEMORY/, 'LIMIT_EXCEEDED', "Give Spark's driver and executors more memory."],
  [
    /StackOverflow|FAILED_TO_PARSE_TOO_COMPLEX/,
    'LIMIT_EXCEEDED',
    'Write a dataset part of the way through a long chain of steps, or give the server a larger stack (-Xss). For many boosting rounds, set spark.checkpoint.dir there.',
  ],
  [
    /message larger than max|exceeds maximum size/,
    'LIMIT_EXCEEDED',
    'Save large tables where Spark can read them, rather than pass them to createDataFrame.',
  ],
];

const statusOf = (error: unknown): status | undefined => (error as { code?: status }).code;

const statusBytesOf = (error: unknown): Buffer | undefined =>
  (error as Partial<ServiceError>).metadata?.get('grpc-status-details-bin')[0] as Buffer | undefined;

/** Spark's account of an error, with its class and its id as text inside. */
const trailerOf = (error: unknown): string => statusBytesOf(error)?.toString('latin1') ?? '';

/** The milliseconds to wait, if the server has sent RetryInfo to ask for another try. */
export function retryDelayOf(error: unknown): number | undefined {
  if (!trailerOf(error).includes('google.rpc.RetryInfo')) return undefined;
  try {
    const { details } = decode<{ details: { typeUrl?: string; value?: Uint8Array }[] }>(
      'Status',
      statusBytesOf(error)!,
    );
    const info = details.find(({ typeUrl }) => typeUrl?.endsWith('/google.rpc.RetryInfo'));
    if (!info) return undefined;
    const { retryDelay } = decode<{ retryDelay?: { seconds?: number; nanos?: number } }>(
      'RetryInfo',
      info.value ?? new Uint8Array(),
    );
    return (retryDelay?.seconds ?? 0) * 1000 + (retryDelay?.nanos ?? 0) / 1e6;
  } catch {
    // A gateway may cut a long trailer short.
    return undefined;
  }
}

/** An error such as a stack overflow has no message, and is known by its class. */
export function detailsOf(error: unknown): string {
  const details = (error as { details?: string }).details ?? messageOf(error);
  return details || (/java\.[\w.]+(?:Error|Exception)/.exec(trailerOf(error))?.[0] ?? 'the server gave no reason');
}

/** The failures after which Spark's own clients try again. */
export const isTransient = (error: unknown): boolean =>
  statusOf(error) === status.UNAVAILABLE ||
  retryDelayOf(error) !== undefined ||
  /^\[INVALID_CURSOR\.DISCONNECTED|^Received RST_STREAM/.test(detailsOf(error));

/** A gateway may echo a header, so the gRPC error itself is never kept as a cause. */
const masked = (error: unknown, { secrets }: SparkAddress): string =>
  secrets.reduce((text, secret) => text.replaceAll(secret, SECRET_MASK), detailsOf(error));

/** Spark's first sentences, without the generated SQL, plan and stack that follow them. */
function summaryOf(details: string): string {
  const cause = details.replace(/^Job aborted due to stage failure:.*?most recent failure:.*?\): /s, '');
  const [first = ''] = cause.trim().split(/\s*SQLSTATE: |\n\s*(?:at |== SQL|JVM stacktrace)|\s*Resolution note:/);
  const text = first.replace(/ (Use '\w+' to|If necessary set) .*/s, '').replace(/\s+/g, ' ');
  return text.slice(0, MAX_SUMMARY_LENGTH).replace(/[.!?]?$/, (mark) => mark || '.');
}

export const isTimeout = (error: unknown): boolean => statusOf(error) === status.DEADLINE_EXCEEDED;

export const reasonOf = (error: unknown, address: SparkAddress): string =>
  isTimeout(error) ? 'It does not answer.' : summaryOf(masked(error, address));

export function unreachableServer(error: unknown, address: SparkAddress): MlrunError {
  const code = statusOf(error);
  const reason = reasonOf(error, address);
  const remedy =
    code === status.UNAUTHENTICATED || code === status.PERMISSION_DENIED
      ? 'Give its token as /;token=… after the port, or in SPARK_CONNECT_AUTHENTICATE_TOKEN.'
      : `Check that a Spark Connect server listens there, and that it ${address.tls ? 'uses TLS' : 'does not need /;use_ssl=true'}.`;
  return new MlrunError('BACKEND_FAILED', `Cannot connect to Spark at ${address.shownAs}: ${reason} ${remedy}`);
}

export function lostServer(error: unknown, address: SparkAddress): MlrunError {
  return new MlrunError(
    'BACKEND_FAILED',
    `Lost the Spark server at ${address.shownAs}: ${reasonOf(error, address)} Run again once it is back.`,
  );
}

/** The id under which the server keeps an error's causes. */
export const errorIdOf = (error: unknown): string | undefined => /errorId..([\da-f-]{36})/s.exec(trailerOf(error))?.[1];

/** Rewords the failure of a call that reached the server. `causes` are the messages below it, the deepest last. */
export function callError(error: unknown, causes: readonly string[], address: SparkAddress): MlrunError {
  if (error instanceof MlrunError) return error;
  const messages = [error, ...causes].map((link) => masked(link, address));
  if (messages[0]!.startsWith('[INVALID_HANDLE.')) return lostServer(error, address);
  const details = messages.join('\nCaused by: ');
  const [, code = 'BACKEND_FAILED', remedy = ''] = REMEDIES.find(([pattern]) => pattern.test(details)) ?? [];
  const [outer = '', ...inner] = messages
    .filter((message) => !message.includes('thrown in awaitResult'))
    .map(summaryOf);
  const deepest = inner.slice(-1).filter((summary) => !outer.includes(summary.slice(0, -1)));
  const message = ['Spark:', outer, ...deepest, remedy].join(' ').trim();
  return messages.map(markedFailure).find(Boolean) ?? new MlrunError(code, message, { cause: new Error(details) });
}
