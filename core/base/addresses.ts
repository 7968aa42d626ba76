import { isIP } from 'node:net';

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || (isIP(host) === 4 && host.startsWith('127.'));
}

/** An address without its port. */
export function hostOf(peer: string): string {
  return peer.replace(/:\d+$/, '');
}
