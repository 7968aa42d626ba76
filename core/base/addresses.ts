import { isIP } from 'node:net';

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || (isIP(host) === 4 && host.startsWith('127.'));
}

/** An address without its port. */
export function hostOf(peer: string): string {
  return peer.replace(/:\d+$/, '');
}

/** One spelling for the many ways to write a host and port. */
export function socketDestination(scheme: string, hostAndPort: string): string {
  const plain = hostAndPort.toLowerCase().replace(/^\[::ffff:([\d.]+)\]/, '$1');
  return `${scheme}://${plain.replace(/^(localhost|\[::1\]|0\.0\.0\.0):/, '127.0.0.1:')}`;
}
