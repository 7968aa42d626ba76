import { hexCode } from '../plc/fields.ts';
import { Refusal } from '../polled.ts';
import type { Reply } from './messages.ts';

export const STATUS = {
  done: 0,
  connectionFailure: 0x01,
  pathError: 0x04,
  pathUnknown: 0x05,
  partial: 0x06,
  unsupported: 0x08,
  privilege: 0x0f,
  replyTooLarge: 0x11,
  tooLittleData: 0x13,
  tooMuchData: 0x15,
  embeddedError: 0x1e,
  vendor: 0xff,
} as const;

const CHECK_SLOT = 'check slot, and set family to micro800 for a Micro800';

const MEANINGS: Record<number, string> = {
  1: `the controller cannot be reached; ${CHECK_SLOT}`,
  2: 'the controller has no resources left',
  3: 'a parameter is wrong',
  4: "no such tag or member; check its spelling and that it has external access (a program's tag is Program:NAME.TAG)",
  5: 'no such tag, member or element; check its spelling and its index',
  6: 'only a part of the data fits in one reply',
  7: 'the connection to the controller was lost',
  8: 'the controller does not support this service',
  12: 'not possible in the present state of the controller',
  14: 'the tag cannot be written',
  15: "access is denied; check the tag's external access, and that it is not a constant",
  16: "not possible in the controller's present mode, or with its key switch in this position",
  17: 'the reply would be too long',
  19: 'the request has too little data',
  21: 'the request has too much data',
  26: 'the request is too long to be passed on',
  27: 'the reply is too long to be passed on',
  30: 'at least one of the services failed',
  38: 'the length of the path is wrong',
};

const EXTENDED: Record<number, string> = {
  256: 'the connection is in use already',
  263: 'there is no such connection',
  265: 'the controller does not offer this connection size',
  275: 'the controller has no connection left',
  515: 'the connection timed out',
  516: `the controller did not answer its Ethernet module in time; ${CHECK_SLOT}`,
  785: `there is no backplane here; ${CHECK_SLOT}`,
  786: `there is no such slot; ${CHECK_SLOT}`,
  789: `the route is wrong; ${CHECK_SLOT}`,
  8452: 'the offset is beyond the end of the tag',
  8453: 'the element is beyond the end of the array',
  8455: "the type of the data is not the tag's type",
};

type Status = Pick<Reply, 'status' | 'extended'>;

export function statusText({ status, extended }: Status): string {
  if (status === STATUS.done) return 'done';
  const specific =
    status === STATUS.connectionFailure || status === STATUS.vendor ? EXTENDED[extended ?? 0] : undefined;
  const code = hexCode(status, 2) + (extended ? `, ${hexCode(extended)}` : '');
  return `${specific ?? MEANINGS[status] ?? 'the controller refused'} (CIP status ${code})`;
}

/** No tag is at fault: every request would fail alike. */
export function isAboutController({ status }: Status): boolean {
  return [0x01, 0x02, 0x07].includes(status);
}

export function statusError(reply: Status): Error {
  // The request may have arrived, and only its reply been lost.
  const lost = reply.status === 0x07 || reply.status === 0x1b || reply.extended === 0x0203 || reply.extended === 0x0204;
  if (lost) return new Error(statusText(reply));
  return new Refusal(statusText(reply), isAboutController(reply) ? 'device' : 'request');
}

const ENVELOPE_MEANINGS: Record<number, string> = {
  1: 'the device does not support this command',
  2: 'the device has no memory for another session',
  3: 'the device could not read the request',
  100: 'the session is no longer valid',
  101: 'the length of the request is wrong',
  105: 'the device does not support this protocol version',
};

export function envelopeStatusText(status: number): string {
  if (status === 0) return 'done';
  return `${ENVELOPE_MEANINGS[status] ?? 'the device refused'} (EtherNet/IP status ${hexCode(status, 2)})`;
}
