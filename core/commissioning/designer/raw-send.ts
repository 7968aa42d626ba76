// An engineer's own bytes, written once on a borrowed connection.
import { z } from 'zod';
import { SwitchyardError } from '../../base/errors.ts';
import { type Micros, nowMicros } from '../../base/time.ts';
import type { Channel, RawAccess } from '../../field/connections/channel.ts';
import type { LinkManager } from '../../field/link-manager.ts';

/** As many as one value in the audit journal holds in hex, so that nothing is sent unrecorded. */
export const MAX_RAW_BYTES = 300;
export const LONGEST_WAIT = 3000;
const MAX_HEARD_BYTES = 8192;
/** After this long without a further byte the answer is over, and the connection is given back. */
const QUIET = 100;
/** How long the bytes may wait for their turn behind a poll. */
const SEND_WITHIN = 5000;

export const rawResult = z.object({
  outcome: z.enum(['sent', 'not-sent']).describe('`sent` says that the bytes were written, not that they were obeyed'),
  reason: z.string().optional(),
  heard: z.array(z.object({ afterMs: z.number(), hex: z.string() })),
});
export type RawResult = z.infer<typeof rawResult>;

export interface RawRequest {
  readonly link: string;
  readonly peer: string;
  readonly bytes: Buffer;
  readonly wait: number;
  readonly notAfter?: Micros | undefined;
}

const notSent = (reason: string): RawResult => ({ outcome: 'not-sent', reason, heard: [] });

function listen(raw: RawAccess, wait: number, cancelled: AbortSignal): Promise<RawResult> {
  const sentAt = performance.now();
  const heard: RawResult['heard'] = [];
  let room = MAX_HEARD_BYTES;
  let quiet: NodeJS.Timeout | undefined;
  return new Promise((resolve) => {
    const finish = (reason?: string): void => {
      clearTimeout(limit);
      clearTimeout(quiet);
      cancelled.removeEventListener('abort', left);
      resolve({ outcome: 'sent', reason, heard });
    };
    const left = (): void => finish('the wait was cancelled');
    const limit = setTimeout(() => finish(), wait);
    cancelled.addEventListener('abort', left);
    raw.signal.addEventListener('abort', () => finish('the connection then closed'));
    raw.onData((bytes) => {
      if (bytes.length === 0 || room <= 0) return;
      heard.push({ afterMs: Math.round(performance.now() - sentAt), hex: bytes.toString('hex', 0, room) });
      room -= bytes.length;
      if (room <= 0) return finish(`only the first ${MAX_HEARD_BYTES} bytes are shown`);
      clearTimeout(quiet);
      quiet = setTimeout(() => finish(), QUIET);
    });
  });
}

interface Gateway {
  readonly links: LinkManager;
  borrow<Result>(where: { link: string; peer: string }, work: (raw: RawAccess) => Promise<Result>): Promise<Result>;
}

export async function sendRaw(gateway: Gateway, request: RawRequest, cancelled: AbortSignal): Promise<RawResult> {
  const { link, peer, bytes, wait, notAfter = Infinity } = request;
  const deadline = performance.now() + Math.min(SEND_WITHIN, (notAfter - nowMicros()) / 1000);
  const channel: Channel | undefined = [...gateway.links.require(link).channels].find((one) => one.peer === peer);
  if (!channel) return notSent(`${peer} is no longer connected`);
  if (channel.lent) return notSent('the connection is in use by an engineer');
  let written = false;
  try {
    return await gateway.borrow({ link, peer }, async (raw) => {
      if (cancelled.aborted) return notSent('it was cancelled');
      if (performance.now() >= deadline) return notSent('its deadline had passed');
      if (channel.connection.backlog() > 0) return notSent('the peer is not taking what was written before');
      written = raw.write(bytes);
      if (!written) return notSent(channel.connection.refusal ?? 'the connection cannot carry it');
      channel.dropBacklogAt(deadline);
      return listen(raw, wait, cancelled);
    });
  } catch (error) {
    // Such as a lock-out.
    if (error instanceof SwitchyardError && !written) return notSent(error.message);
    throw error;
  }
}
