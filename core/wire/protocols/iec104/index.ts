import type { SessionProtocol } from '../session.ts';
import { apduRule, IEC104_PORT } from './apci.ts';
import { Iec104Client } from './client.ts';
import { orders } from './commands.ts';
import { describeIec104 } from './describe.ts';
import { type Iec104Station, iec104Station, type Order, parsePointAddress } from './settings.ts';

export const iec104: SessionProtocol<number, Iec104Station, Order> = {
  name: 'iec104',
  mode: 'session',
  station: iec104Station,
  // Not a message: a key.
  stationName: ({ commonAddress }) => `common address ${commonAddress}`,
  defaultOrder: 'DCBA',
  usualType: 'float32',
  hints: { title: 'IEC 60870-5-104', port: IEC104_PORT, addresses: ['1', '301', '0x4001'] },
  parseAddress: parsePointAddress,
  readOnlyPoints: true,
  orders,
  framing: apduRule,
  connect: (wire, station) => new Iec104Client(wire, station),
  describe: describeIec104,
};
