import { VERSION } from '../../core/installation.js';
import { SENSEI_JSON, type Route, type Schema } from './route.js';

const TEXT = { type: 'string' };
const PROBLEM = {
  type: 'object',
  properties: {
    type: TEXT,
    title: TEXT,
    status: { type: 'integer' },
    detail: TEXT,
    additionalDetails: { type: 'object' },
  },
};

function requestBodyOf(schema: Schema, parts: Route['parts']): object {
  const form = parts && {
    schema: {
      type: 'object',
      required: [parts.json],
      properties: { [parts.json]: schema, [parts.file]: { type: 'string', contentMediaType: 'application/gzip' } },
    },
  };
  return {
    required: true,
    content: { 'multipart/form-data': form, [SENSEI_JSON]: { schema }, 'application/json': { schema } },
  };
}

function operationOf({ path, summary, query = {}, body, parts, creates, mediaType, returns, isPublic }: Route): object {
  return {
    summary,
    security: isPublic ? [] : undefined,
    parameters: [
      ...[...path.matchAll(/:(\w+)/g)].map(([, name]) => ({ name, in: 'path', required: true, schema: TEXT })),
      ...Object.entries(query).map(([name, description]) => ({ name, in: 'query', description, schema: TEXT })),
    ],
    requestBody: body && requestBodyOf(body, parts),
    responses: {
      [creates ? 201 : 200]: { description: creates ? 'Created' : 'OK', content: { [mediaType]: { schema: returns } } },
      default: { $ref: '#/components/responses/Problem' },
    },
  };
}

export function openApiDocument(routes: readonly Route[], basePath: string): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes)
    (paths[route.path.replace(/:(\w+)/g, '{$1}')] ??= {})[route.method.toLowerCase()] = operationOf(route);
  return {
    openapi: '3.1.0',
    info: { title: 'mlrun', version: VERSION },
    servers: [{ url: basePath || '/' }],
    security: [{ bearer: [] }],
    paths,
    components: {
      securitySchemes: { bearer: { type: 'http', scheme: 'bearer' } },
      responses: { Problem: { description: 'An error', content: { 'application/problem+json': { schema: PROBLEM } } } },
    },
  };
}

/** The route that describes the others. */
export function openApiRoute(document: () => object): Route {
  return {
    method: 'GET',
    path: '/openapi.json',
    summary: 'This document',
    mediaType: 'application/json',
    returns: { type: 'object' },
    handle: document,
  };
}
