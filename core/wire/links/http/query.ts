// Readings that come in a request's query.
import type { IncomingMessage } from 'node:http';
import { msg } from '../../../base/messages.ts';
import { SECRET_PARAMETER } from '../credentials.ts';
import { Refusal } from './admission.ts';

const queryOf = ({ url = '' }: IncomingMessage): string => (url.includes('?') ? url.slice(url.indexOf('?') + 1) : '');

export function parameterOf(request: IncomingMessage, name: string): string | undefined {
  return new URLSearchParams(queryOf(request)).get(name) ?? undefined;
}

/** The query as a form. It will be traced, so whatever looks like a secret is left out. */
export function formOf(request: IncomingMessage, tokenParameter: string | undefined): Buffer {
  const pairs = queryOf(request)
    .split('&')
    .filter((pair) => {
      const [name = ''] = new URLSearchParams(pair).keys();
      return name !== '' && name !== tokenParameter && !SECRET_PARAMETER.test(name);
    });
  return Buffer.from(pairs.join('&'), 'latin1');
}

/** Any web page can make a browser send a GET, as for an image, and such a request has no Origin. */
export function pageRefusal({ method, headers }: IncomingMessage): Refusal | undefined {
  if (method !== 'GET' || headers.origin !== undefined) return undefined;
  const fromPage =
    (headers['sec-fetch-site'] ?? 'none') !== 'none' || headers.referer || headers.accept?.startsWith('image/');
  return fromPage ? new Refusal(403, 'forbidden', msg`a web page may not send readings with GET`) : undefined;
}
