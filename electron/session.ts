import type { MessagePortMain } from 'electron';
import type { Caller } from '../core/api/access.ts';
import type { ApiSession } from '../core/api/session.ts';
import type { Host } from '../core/app/host.ts';

const AT_THE_DESK: Caller = { name: 'local console', role: 'engineer' };

/**
 * Joins a message port to one API session, and returns what ends both. The preload answers each text with its length,
 * which tells how far behind the page is; `null` tells the page that the session is over.
 */
export function openSession(port: MessagePortMain, host: Host | undefined): () => void {
  let open = true;
  let backlog = 0;
  let session: ApiSession | undefined;

  function close(): void {
    if (!open) return;
    open = false;
    session?.close();
    port.postMessage(null);
    port.close();
  }

  function send(json: string): void {
    if (!open) return;
    backlog += json.length;
    port.postMessage(json);
  }

  if (!host) {
    close();
    return close;
  }
  session = host.connect({ send, backlog: () => backlog, close }, AT_THE_DESK);
  port.on('message', ({ data }: { data: unknown }) => {
    if (typeof data === 'number') backlog -= data;
    else if (typeof data === 'string' && open) session?.receive(data);
  });
  port.on('close', close);
  port.start();
  return close;
}
