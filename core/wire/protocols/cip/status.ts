import { msg, term } from '../../../base/messages.ts';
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

const CHECK_SLOT = msg`check slot, and set family to micro800 for a Micro800`;

const MEANINGS: Record<number, string> = {
  1: msg`the controller cannot be reached; ${CHECK_SLOT}`,
  2: msg`the controller has no resources left`,
  3: msg`a parameter is wrong`,
  4: msg`no such tag or member; check its spelling and that it has external access (a program's tag is Program:NAME.TAG)`,
  5: msg`no such tag, member or element; check its spelling and its index`,
  6: msg`only a part of the data fits in one reply`,
  7: msg`the connection to the controller was lost`,
  8: msg`the controller does not support this service`,
  12: msg`not possible in the present state of the controller`,
  14: msg`the tag cannot be written`,
  15: msg`access is denied; check the tag's external access, and that it is not a constant`,
  16: msg`not possible in the controller's present mode, or with its key switch in this position`,
  17: msg`the reply would be too long`,
  19: msg`the request has too little data`,
  21: msg`the request has too much data`,
  26: msg`the request is too long to be passed on`,
  27: msg`the reply is too long to be passed on`,
  30: msg`at least one of the services failed`,
  38: msg`the length of the path is wrong`,
};

const EXTENDED: Record<number, string> = {
  256: msg`the connection is in use already`,
  263: msg`there is no such connection`,
  265: msg`the controller does not offer this connection size`,
  275: msg`the controller has no connection left`,
  515: msg`the connection timed out`,
  516: msg`the controller did not answer its Ethernet module in time; ${CHECK_SLOT}`,
  785: msg`there is no backplane here; ${CHECK_SLOT}`,
  786: msg`there is no such slot; ${CHECK_SLOT}`,
  789: msg`the route is wrong; ${CHECK_SLOT}`,
  8452: msg`the offset is beyond the end of the tag`,
  8453: msg`the element is beyond the end of the array`,
  8455: msg`the type of the data is not the tag's type`,
};

type Status = Pick<Reply, 'status' | 'extended'>;

export function statusText({ status, extended }: Status): string {
  if (status === STATUS.done) return term`done`;
  const specific =
    status === STATUS.connectionFailure || status === STATUS.vendor ? EXTENDED[extended ?? 0] : undefined;
  const code = hexCode(status, 2) + (extended ? `, ${hexCode(extended)}` : '');
  return msg`${specific ?? MEANINGS[status] ?? msg`the controller refused`} (CIP status ${code})`;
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
  1: msg`the device does not support this command`,
  2: msg`the device has no memory for another session`,
  3: msg`the device could not read the request`,
  100: msg`the session is no longer valid`,
  101: msg`the length of the request is wrong`,
  105: msg`the device does not support this protocol version`,
};

export function envelopeStatusText(status: number): string {
  if (status === 0) return term`done`;
  return msg`${ENVELOPE_MEANINGS[status] ?? msg`the device refused`} (EtherNet/IP status ${hexCode(status, 2)})`;
}
