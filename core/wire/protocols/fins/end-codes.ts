import { msg, term } from '../../../base/messages.ts';
import { hexCode } from '../plc/fields.ts';
import { Refusal } from '../polled.ts';

const RELAY_ERROR = 0x8000;
const FATAL_CPU_ERROR = 0x0080;
const NON_FATAL_CPU_ERROR = 0x0040;

const CHECK_NODES = msg`check the network, node and unit settings`;

const MEANINGS: Record<number, string> = {
  1: msg`the service was cancelled`,
  257: msg`the sending node is not in the network; ${CHECK_NODES}`,
  261: msg`a node number is out of range; ${CHECK_NODES}`,
  262: msg`two nodes have the same number; change sourceNode`,
  513: msg`the destination is not in the network; ${CHECK_NODES}`,
  514: msg`there is no such unit or node; ${CHECK_NODES}`,
  516: msg`the destination is busy`,
  517: msg`the destination did not answer the relay in time`,
  770: msg`the CPU has an error`,
  772: msg`the unit number is wrong; ${CHECK_NODES}`,
  1025: msg`the PLC does not know this command`,
  1026: msg`this model does not support the request`,
  1281: msg`the destination is not in the routing table; ${CHECK_NODES}`,
  1282: msg`the PLC has no routing table; use network 0`,
  4097: msg`the request is too long`,
  4098: msg`the request is too short`,
  4099: msg`the data does not match its count`,
  4101: msg`the header is wrong; ${CHECK_NODES}`,
  4353: msg`this PLC has no such memory area`,
  4354: msg`the area cannot be reached in units of this size`,
  4355: msg`the first address is outside the area`,
  4356: msg`the address range runs past the end of the area`,
  4363: msg`the reply would be too long; lower maxWords`,
  4364: msg`a parameter is wrong`,
  8194: msg`the memory is protected against reading`,
  8449: msg`the area is read-only`,
  8450: msg`the memory is protected against writing; check FINS write protection in the PLC setup`,
  8456: msg`the data cannot be changed`,
  12289: msg`another device holds the access right`,
};

/** By main code, for the codes not listed above. */
const FAMILIES: Record<number, string> = {
  1: msg`an error of the sending node`,
  2: msg`an error of the destination node`,
  3: msg`an error of the communications controller`,
  5: msg`a routing error`,
  16: msg`the request is malformed`,
  17: msg`a parameter is wrong`,
  32: msg`reading is not possible`,
  33: msg`writing is not possible`,
  34: msg`not possible in the present mode of the PLC`,
  37: msg`a unit has an error`,
};

/** The end code without its flags: 0 when the command was carried out. */
export function failureOf(endCode: number): number {
  return endCode & ~(FATAL_CPU_ERROR | NON_FATAL_CPU_ERROR);
}

export function isRelayError(endCode: number): boolean {
  return (endCode & RELAY_ERROR) !== 0;
}

/** What the flags say of the CPU. They do not spoil the data. */
export function warningOf(endCode: number): string | undefined {
  if (endCode & FATAL_CPU_ERROR) return msg`the PLC has a fatal error, and its program has stopped; see its error log`;
  if (endCode & NON_FATAL_CPU_ERROR)
    return msg`the PLC has a non-fatal error, such as a low battery; see its error log`;
  return undefined;
}

export function endCodeText(endCode: number): string {
  if (failureOf(endCode) === 0) return term`done`;
  const code = failureOf(endCode) & ~RELAY_ERROR;
  const meaning = MEANINGS[code] ?? FAMILIES[code >> 8] ?? msg`the PLC refused`;
  return msg`${meaning} (FINS end code ${hexCode(code)}${isRelayError(endCode) ? msg`, from a relay` : ''})`;
}

export function endCodeError(endCode: number): Error {
  const code = failureOf(endCode) & ~RELAY_ERROR;
  // These are not a no: a write may have been carried out.
  if ([0x0000, 0x0001, 0x0102, 0x0103, 0x0205].includes(code)) return new Error(endCodeText(endCode));
  const aboutAddress = [0x04, 0x11, 0x20, 0x21].includes(code >> 8);
  return new Refusal(endCodeText(endCode), aboutAddress ? 'request' : 'device');
}

const TCP_ERRORS: Record<number, string> = {
  1: msg`the header is not FINS`,
  2: msg`the frame is too long`,
  3: msg`the PLC does not support this FINS/TCP command`,
  32: msg`all of the PLC's connections are in use`,
  33: msg`this node is already connected; set sourceNode to 0 to be given a free one`,
  34: msg`the PLC does not allow this computer's IP address`,
  35: msg`sourceNode is out of range`,
  36: msg`sourceNode is the PLC's own number; set it to 0 to be given a free one`,
  37: msg`the PLC has no node number left to give`,
};

export function tcpErrorText(code: number): string {
  return msg`${TCP_ERRORS[code] ?? msg`the PLC refused`} (FINS/TCP error ${hexCode(code, 2)})`;
}
