import { z } from 'zod';
import { msg } from '../../../base/messages.ts';
import { integer, text } from '../../../base/schema.ts';

const USUAL_SLOTS = { '200-smart': 1, 300: 2, 400: 3, 1200: 1, 1500: 1 } as const;
const CONNECTION_TYPES = { pg: 1, op: 2, basic: 3 } as const;

/** Always hex, as Siemens' tools show it. */
const tsap = text.refine(
  (typed) => /^(0x)?[\da-f]{2}\.?[\da-f]{2}$/i.test(typed),
  msg`must be two bytes in hex, such as "03.01"`,
);

export const s7Station = z.strictObject({
  cpu: text
    .pipe(z.enum(['200-smart', '300', '400', '1200', '1500']))
    .default('1200')
    .describe('CPU family: 200-smart, 300, 400, 1200 or 1500'),
  rack: integer(0, 7).default(0).describe('rack of the CPU'),
  slot: integer(0, 31).optional().describe('slot of the CPU; by default 2 on a 300, 3 on a 400, else 1'),
  connection: z.enum(['pg', 'op', 'basic']).optional().describe('by default basic on a 200 Smart, else pg'),
  localTsap: tsap.default('01.00').describe("the gateway's TSAP"),
  remoteTsap: tsap.optional().describe("the CPU's TSAP, in place of rack, slot and connection"),
  maxPdu: integer(240, 960).default(960).describe('the PDU size to ask for; the CPU may grant less'),
  maxGap: integer(0, 200).default(16).describe('most unused bytes that a read may span'),
});

export type S7Station = z.output<typeof s7Station>;

export interface Route {
  readonly localTSAP: number;
  readonly remoteTSAP: number;
}

export function routeOf(station: S7Station): Route {
  const type = CONNECTION_TYPES[station.connection ?? (station.cpu === '200-smart' ? 'basic' : 'pg')];
  const place = station.rack * 32 + (station.slot ?? USUAL_SLOTS[station.cpu]);
  return {
    localTSAP: tsapNumber(station.localTsap),
    remoteTSAP: station.remoteTsap === undefined ? type * 256 + place : tsapNumber(station.remoteTsap),
  };
}

/** The TSAP's high byte is only the type of connection. */
export function s7StationName(station: S7Station): string {
  const place = routeOf(station).remoteTSAP & 0xff;
  return msg`rack ${place >> 5}, slot ${place & 31}`;
}

function tsapNumber(typed: string): number {
  return Number.parseInt(typed.replace('.', ''), 16);
}
