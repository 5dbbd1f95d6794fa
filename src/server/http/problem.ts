import { STATUS_CODES } from 'node:http';
import { messageOf, MlrunError, type ErrorCode } from '../../core/errors.js';

export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export const badValue = (message: string): HttpError => new HttpError(422, message);

/** Any other code means that a value in the request is at fault. */
const STATUS_OF: Partial<Record<ErrorCode, number>> = {
  LIMIT_EXCEEDED: 413,
  IO_FAILED: 500,
  STORE_DAMAGED: 500,
  BACKEND_FAILED: 500,
};

export interface Problem {
  readonly type: string;
  readonly title: string | undefined;
  readonly status: number;
  readonly detail: string;
  readonly additionalDetails: { readonly code?: ErrorCode };
}

function statusOf(error: unknown): number {
  if (error instanceof HttpError) return error.status;
  if (error instanceof MlrunError) return STATUS_OF[error.code] ?? 422;
  return (error as { statusCode?: number } | undefined)?.statusCode ?? 500;
}

export function problemOf(error: unknown): Problem {
  const status = statusOf(error);
  const additionalDetails = error instanceof MlrunError ? { code: error.code } : {};
  return { type: 'about:blank', title: STATUS_CODES[status], status, detail: messageOf(error), additionalDetails };
}
