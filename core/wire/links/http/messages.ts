// What an HTTP link that dials takes and gives: a first line, an empty line, and the body.

export const METHODS = ['GET', 'POST', 'PUT'] as const;

export interface Request {
  readonly method: string;
  /** With its query. Empty for that of the link's `url`. */
  readonly path: string;
  readonly body: Buffer;
}

export function withHead(head: string, body: Buffer | string): Buffer {
  return Buffer.concat([Buffer.from(`${head}\n\n`), Buffer.from(body)]);
}

export function splitHead(bytes: Buffer): { head: string; body: Buffer } {
  const end = bytes.indexOf('\n\n');
  return { head: bytes.toString('latin1', 0, Math.max(end, 0)), body: bytes.subarray(end < 0 ? 0 : end + 2) };
}

/** Undefined for bytes that are no request. A request names no host, so it can only go to the link's. */
export function parseRequest(bytes: Buffer): Request | undefined {
  const { head, body } = splitHead(bytes);
  const [, method, path = ''] = /^(GET|POST|PUT) (\/[!-~]*)?$/.exec(head) ?? [];
  return method === undefined ? undefined : { method, path, body };
}
