import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { isLoopback } from '../base/addresses.ts';
import { SwitchyardError } from '../base/errors.ts';
import { msg } from '../base/messages.ts';

/**
 * Keeps other people's web pages out. A page can make a browser call us under its own name (DNS
 * rebinding), which shows in Host, or from its own origin, which shows in Origin.
 */
export function originCheck(listensOn: string, moreNames: readonly string[]): (request: IncomingMessage) => void {
  const local = isLoopback(listensOn);
  const names = new Set([listensOn, ...moreNames, ...(local ? [] : [hostname()])].map((name) => name.toLowerCase()));
  return ({ headers: { host = '', origin } }) => {
    const name = /^(?:\[([\da-f:.]+)\]|([^:]+))(?::\d+)?$/.exec(host.toLowerCase())?.slice(1).find(Boolean) ?? '';
    if (!isLoopback(name) && !names.has(name) && (local || !isIP(name))) {
      throw new SwitchyardError(
        'forbidden',
        msg`this gateway does not answer to that host name; allow it with --allow-host`,
      );
    }
    if (origin !== undefined && origin.toLowerCase().replace(/^https?:\/\//, '') !== host.toLowerCase()) {
      throw new SwitchyardError('forbidden', msg`pages from another origin may not use this API`);
    }
  };
}
