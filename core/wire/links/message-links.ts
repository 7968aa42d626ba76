// What the links that carry whole messages share: HTTP, WebSocket and MQTT.
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { msg } from '../../base/messages.ts';
import { byteSize } from '../../base/schema.ts';

export const maxSize = byteSize.refine((bytes) => bytes <= 2 ** 24, msg`must be at most 16MB`).prefault('1MB');

export const tooLarge = (limit: number): string => msg`the message is larger than ${limit} bytes (maxSize)`;

export const NO_BYTES: Buffer = Buffer.alloc(0);

/** One entry or a list of them; gives a list. */
export function oneOrMore<Entry>(entry: z.ZodType<Entry>): z.ZodType<Entry[], unknown> {
  return z.preprocess(
    (value) => (Array.isArray(value) || value === undefined ? value : [value]),
    z.array(entry).min(1).max(100),
  );
}

const UNWORDED = '?';

/** The two schemas behind each `dialOrListen`, for describing them. */
export const variantsOf = new WeakMap<z.ZodType, { readonly dial: z.ZodType; readonly listen: z.ZodType }>();

/** Settings of a link that dials when it has a `url`, and listens when it has a `port`. */
export function dialOrListen<Dial, Listen>(dial: z.ZodType<Dial>, listen: z.ZodType<Listen>): z.ZodType<Dial | Listen> {
  const either = z.looseObject({}).transform((entry, context) => {
    if ((entry.url === undefined) === (entry.port === undefined)) {
      context.addIssue({ code: 'custom', message: msg`needs either a url to dial or a port to listen on` });
      return z.NEVER;
    }
    const result = (entry.url === undefined ? listen : dial).safeParse(entry, {
      reportInput: true,
      error: () => UNWORDED,
    });
    if (result.success) return result.data;
    // Issues without a message of their own are left to the caller's error map.
    for (const issue of result.error.issues) {
      context.addIssue({ ...issue, message: issue.message === UNWORDED ? undefined : issue.message });
    }
    return z.NEVER;
  });
  variantsOf.set(either, { dial, listen });
  return either;
}

/** Ends a socket so that the system drops what it holds. After a plain close a command could arrive minutes late. */
export function resetSocket(socket: Socket): void {
  const plain = 'encrypted' in socket ? (socket as { _parent?: Socket })._parent : socket;
  if (plain && !plain.destroyed && !socket.writableEnded) plain.resetAndDestroy();
  socket.destroy();
}

/** Waits for a condition while a link starts or stops, but no longer than `limit` milliseconds. */
export async function waitBriefly(done: () => boolean, limit = 2000): Promise<void> {
  const deadline = performance.now() + limit;
  while (!done() && performance.now() < deadline) await sleep(5);
}
