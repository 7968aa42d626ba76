import { createHash, randomBytes } from 'node:crypto';

export function newToken(prefix = ''): string {
  return prefix + randomBytes(24).toString('base64url');
}

/** What is stored of a token. It is 192 random bits, so a fast hash will do. */
export function digestOf(token: string): string {
  return createHash('sha256').update(token).digest('base64url');
}
