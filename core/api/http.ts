import type { IncomingMessage } from 'node:http';
import express, { type Express, type NextFunction, type Request, type Response } from 'express';
import { type ErrorCode, messageOf, SwitchyardError } from '../common/errors.ts';
import { parseJson } from '../common/json.ts';
import type { Host } from '../host.ts';
import type { Caller } from './access.ts';
import { CONSOLE_FOLDER, CONSOLE_HEADERS } from './console-files.ts';
import { openApiDocument } from './openapi.ts';
import { operationsByName, perform, toApiError } from './perform.ts';

export const STATUS: Record<ErrorCode, number> = {
  invalid: 400,
  unauthorized: 401,
  forbidden: 403,
  'not-found': 404,
  conflict: 409,
  'newer-format': 409,
  'too-large': 413,
  'too-many': 429,
  cancelled: 499,
  internal: 500,
  unavailable: 503,
  timeout: 504,
};

const MAX_BODY_BYTES = 2 ** 20;

export function bearerOf(request: IncomingMessage): string | undefined {
  return /^Bearer (.+)$/i.exec(request.headers.authorization ?? '')?.[1];
}

/** The API's routes, and the console's files. */
export function httpApp(host: Host, checkOrigin: (request: IncomingMessage) => void): Express {
  const app = express().disable('x-powered-by').disable('etag');
  app.use((request, response, next) => {
    response.set(CONSOLE_HEADERS);
    checkOrigin(request);
    next();
  });
  app.use('/api', (request, response, next) => {
    response.set('Cache-Control', 'no-store');
    response.locals.caller = host.access.authenticate(bearerOf(request));
    if (response.locals.caller) return next();
    response.set('WWW-Authenticate', 'Bearer');
    throw new SwitchyardError('unauthorized', 'send a valid token as "Authorization: Bearer TOKEN"');
  });
  app.use('/api', express.raw({ type: () => true, limit: MAX_BODY_BYTES }));

  for (const [name, { route, input }] of operationsByName) {
    const [method, path] = route?.split(' ') ?? [];
    if (!method || !path) continue;
    app[method.toLowerCase() as 'get'](path.replace(/\{(\w+)\}/g, ':$1'), async (request, response) => {
      const left = new AbortController();
      response.on('close', () => left.abort());
      const key = 'key' in input.shape ? request.get('Idempotency-Key') : undefined;
      const given = { ...request.query, ...bodyOf(request), ...(key !== undefined && { key }), ...request.params };
      const caller = response.locals.caller as Caller;
      response.json(await perform(name, given, { host, caller, signal: left.signal, progress() {} }));
    });
  }

  app.get('/api/openapi.json', (_request, response) => void response.json(openApiDocument()));

  app.use(express.static(CONSOLE_FOLDER));
  app.use((request) => {
    throw new SwitchyardError('not-found', `there is no route ${request.method} ${request.path.slice(0, 200)}`);
  });
  app.use((thrown: unknown, _request: Request, response: Response, _next: NextFunction) => {
    const error = toApiError(fromExpress(thrown));
    response.status(STATUS[error.code]).json({ error });
  });
  return app;
}

function bodyOf({ body }: Request): object {
  if (!Buffer.isBuffer(body) || body.length === 0) return {};
  let parsed: unknown;
  try {
    parsed = parseJson(new TextDecoder('utf-8', { fatal: true }).decode(body));
  } catch (error) {
    throw new SwitchyardError('invalid', `the body is not JSON: ${messageOf(error)}`);
  }
  if (typeof parsed === 'object' && parsed !== null && !Array.isArray(parsed)) return parsed;
  throw new SwitchyardError('invalid', 'the body must be a JSON object');
}

function fromExpress(error: unknown): unknown {
  const status = (error as { status?: number } | undefined)?.status ?? 500;
  if (status === 413) return new SwitchyardError('too-large', 'the body is larger than 1 MB');
  return status < 500 ? new SwitchyardError('invalid', messageOf(error)) : error;
}
