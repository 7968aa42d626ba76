import { msg, term } from '../../../base/messages.ts';
import { hexCode } from '../plc/fields.ts';
import { Refusal } from '../polled.ts';

const TOO_MANY = msg`too many points in one request; lower maxWords`;
const NO_ONLINE_CHANGE = msg`the PLC does not allow writing while it runs; enable online change in its Ethernet settings`;
const CHECK_ROUTE = msg`check the network, pc, moduleIo and moduleStation settings`;

/** An address in the request is at fault. */
const ABOUT_ADDRESS: Record<number, string> = {
  16432: msg`this CPU has no such device`,
  16433: msg`the address is outside the device's range`,
  16434: msg`the device cannot be reached in this way`,
  49233: TOO_MANY,
  49234: TOO_MANY,
  49235: TOO_MANY,
  49236: TOO_MANY,
  49238: msg`the address is outside the device's range`,
  49243: msg`this CPU cannot read or write the device`,
  49244: msg`the request does not suit the device`,
};

const ABOUT_PLC: Record<number, string> = {
  85: NO_ONLINE_CHANGE,
  16400: msg`not possible while the CPU runs`,
  18944: msg`the station cannot be reached; ${CHECK_ROUTE}`,
  18945: msg`there is no such network; ${CHECK_ROUTE}`,
  49232: msg`the port expects ASCII; set its communication data code to binary`,
  49240: msg`the length of the request does not match its data`,
  49241: msg`the PLC does not support this command`,
  49246: msg`the CPU did not answer its Ethernet module in time`,
  49247: msg`the request cannot be carried out on that CPU; ${CHECK_ROUTE}`,
  49248: msg`the data for a bit device is wrong`,
  49249: msg`the length of the request does not match its data`,
  49250: NO_ONLINE_CHANGE,
  49263: msg`the port expects ASCII; set its communication data code to binary`,
  49665: msg`the port is locked by a remote password`,
};

export function endCodeText(code: number): string {
  if (code === 0) return term`done`;
  const meaning = ABOUT_ADDRESS[code] ?? ABOUT_PLC[code] ?? msg`an error listed in the PLC's manual`;
  return msg`${meaning} (MC end code ${hexCode(code)})`;
}

export function endCodeError(code: number): Error {
  // A module that lost touch with the CPU, or with a network behind it, cannot know what became of a write.
  const fromNetwork = code >> 12 === 0xb || code >= 0xd000;
  if (code === 0xc05e || fromNetwork) return new Error(endCodeText(code));
  return new Refusal(endCodeText(code), code in ABOUT_PLC ? 'device' : 'request');
}
