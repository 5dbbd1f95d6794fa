import { rmSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { Readable } from 'node:stream';
import multipart from '@fastify/multipart';
import { fastify, type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify';
import { messageOf, MlrunError } from '../../core/errors.js';
import type { Logger } from '../../core/logger.js';
import { toJson } from '../../core/text-table.js';
import { quote } from '../../core/wording.js';
import type { Scratch } from '../../workspace/scratch.js';
import type { ServerOptions } from '../options.js';
import { tokenChecker } from '../token.js';
import { assertFits, jsonTooLarge, MAX_JSON_BYTES, parseJson, readParts } from './body.js';
import { HttpError, problemOf } from './problem.js';
import { SENSEI_JSON, type Query, type Route } from './route.js';

/** How long a refused client may go on sending. Closing at once could lose it the reply. */
const LINGER_MILLIS = 2000;
const REQUEST_TIMEOUT_MILLIS = 600_000;
const JSON_TYPES = ['application/json', SENSEI_JSON];

export interface AppOptions {
  readonly token: string;
  readonly log: Logger;
  /** The prefix of every route. */
  readonly basePath: string;
  /** Where an uploaded file goes. Without it, no request can write to the disk. */
  readonly uploads?: { readonly scratch: Scratch; readonly maxMegabytes: number };
  /** Hears of each reply. `route` is absent for a path that has none. */
  readonly onReply?: (route: string | undefined, status: number, seconds: number) => void;
  /** While it gives true, each reply ends its connection. */
  readonly isDraining?: () => boolean;
}

const essenceOf = (mediaType: string): string => mediaType.split(';')[0]!.trim().toLowerCase();

function assertAcceptable(accept: string | undefined, mediaType: string): void {
  if (!accept) return;
  const own = essenceOf(mediaType);
  const offered = ['*/*', own, own.replace(/\/.*/, '/*'), ...JSON_TYPES];
  if (accept.split(',').some((type) => offered.includes(essenceOf(type)))) return;
  throw new HttpError(406, `This route answers with ${mediaType}, which the Accept header rules out.`);
}

function assertReadable(contentType: string | undefined, { parts }: Route): void {
  const readable = [...JSON_TYPES, ...(parts ? ['multipart/form-data'] : [])];
  if (readable.includes(essenceOf(contentType ?? ''))) return;
  throw new HttpError(415, `The Content-Type is ${quote(contentType ?? '')}. Use one of ${readable.join(', ')}.`);
}

/** A buffer, since fastify would add a charset to the media type of a text. */
function send(reply: FastifyReply, mediaType: string, value: unknown): FastifyReply {
  const payload = value instanceof Readable ? value : Buffer.from(typeof value === 'string' ? value : toJson(value));
  return reply.header('content-type', mediaType).send(payload);
}

function refuse(error: unknown, { raw }: FastifyRequest, reply: FastifyReply): FastifyReply {
  const isTooLarge = (error as { code?: unknown }).code === 'FST_ERR_CTP_BODY_TOO_LARGE';
  const problem = problemOf(isTooLarge ? jsonTooLarge() : error);
  if (problem.status === 401) reply.header('www-authenticate', 'Bearer');
  if (problem.status === 503) reply.header('retry-after', '5');
  if (!raw.complete) {
    reply.removeHeader('connection');
    raw.unpipe().resume();
    setTimeout(() => raw.complete || raw.socket.destroy(), LINGER_MILLIS).unref();
  }
  return send(reply.status(problem.status), 'application/problem+json', problem);
}

async function answer(route: Route, { uploads }: AppOptions, request: FastifyRequest): Promise<unknown> {
  const path = route.parts && request.isMultipart() ? uploads?.scratch.newPath() : undefined;
  try {
    const { body, upload } = path
      ? await readParts(request, route.parts!, path, uploads!.maxMegabytes)
      : { body: route.body && parseJson((request.body as string | undefined) ?? '', 'The body'), upload: undefined };
    if (route.body) assertFits(body, route.body);
    const [params, query] = [request.params as Record<string, string>, request.query as Query];
    return await route.handle({ params, query, body, upload, ifMatch: request.headers['if-match'] });
  } finally {
    if (path) rmSync(path, { force: true });
  }
}

export async function createApp(routes: readonly Route[], options: AppOptions): Promise<FastifyInstance> {
  const { token, log, basePath, uploads, onReply, isDraining } = options;
  const publicUrls = new Set<unknown>(routes.flatMap(({ isPublic, path }) => (isPublic ? basePath + path : [])));
  const isAuthorized = tokenChecker(token);
  const unauthorized = (): HttpError => new HttpError(401, 'Send the token as "Authorization: Bearer TOKEN".');
  const app = fastify({
    bodyLimit: MAX_JSON_BYTES,
    requestTimeout: REQUEST_TIMEOUT_MILLIS,
    forceCloseConnections: true,
    routerOptions: { ignoreTrailingSlash: true },
    // Adobe's tutorial spells these two in the singular.
    rewriteUrl: ({ url = '' }) => url.replace(/^\/data\/sensei\/(mlInstance|experiment)(?=[/?]|$)/, '$&s'),
    frameworkErrors: (error, request, reply) =>
      void refuse(isAuthorized(request.headers.authorization) ? error : unauthorized(), request, reply),
  });
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'string' }, (_request, text, done) => done(null, text));
  if (uploads) await app.register(multipart);
  app.addHook('onRequest', ({ headers, routeOptions }, _reply, done) =>
    done(publicUrls.has(routeOptions.url) || isAuthorized(headers.authorization) ? undefined : unauthorized()),
  );
  if (isDraining) {
    app.addHook('onSend', (_request, reply, _payload, done) => {
      if (isDraining()) reply.header('connection', 'close');
      done();
    });
  }
  if (onReply) {
    app.addHook('onResponse', (request, reply, done) => {
      onReply(request.routeOptions.url, reply.statusCode, reply.elapsedTime / 1000);
      done();
    });
  }
  app.setErrorHandler((error, request, reply) => {
    if (problemOf(error).status === 500) log.warn(`${request.method} ${quote(request.url)}: ${messageOf(error)}`);
    return refuse(error, request, reply);
  });
  app.setNotFoundHandler(({ method, url }) => {
    throw new HttpError(404, `There is no route ${method} ${quote(url)}. ${basePath}/openapi.json lists them.`);
  });

  for (const route of routes) {
    app.route({
      method: route.method,
      url: basePath + route.path,
      onRequest({ headers }, _reply, done) {
        assertAcceptable(headers.accept, route.mediaType);
        if (route.body) assertReadable(headers['content-type'], route);
        done();
      },
      async handler(request, reply) {
        const result = await answer(route, options, request);
        const { updated, _links } = result as { updated?: string; _links?: { self: { href: string } } };
        if (updated) reply.header('etag', `"${updated}"`);
        if (route.creates) reply.status(201).header('location', _links?.self.href);
        return send(reply, route.mediaType, result);
      },
    });
  }
  return app;
}

/** Gives the URL that it listens on, with no path. */
export async function listen(app: FastifyInstance, { host, port }: ServerOptions, log: Logger): Promise<string> {
  await app.listen({ host, port }).catch((cause: unknown) => {
    const problem = `Cannot listen on ${host}, port ${port}: ${messageOf(cause)}. Choose another --port or --host.`;
    throw new MlrunError('USAGE', problem, { cause });
  });
  const bound = app.server.address() as AddressInfo;
  if (!/^(127\.|::1$)/.test(bound.address))
    log.warn('Other machines can reach this server, and HTTP does not hide the token. Put TLS in front of it.');
  return `http://${bound.family === 'IPv6' ? `[${bound.address}]` : bound.address}:${bound.port}`;
}
