import type { PolledProtocol } from '../polled.ts';
import { type Dlt645Address, impliedBy, parseAddress } from './address.ts';
import { Dlt645Client } from './client.ts';
import { orders } from './commands.ts';
import { describeDlt645 } from './describe.ts';
import { ANY_METER } from './frames.ts';
import { type Dlt645Station, dlt645Station, pointKeys, stationProblem } from './settings.ts';

export const dlt645: PolledProtocol<Dlt645Address, Dlt645Station> = {
  name: 'dlt645',
  mode: 'polled',
  station: dlt645Station,
  // Not a message: a key.
  stationName: ({ station = ANY_METER }) => `meter ${station}`,
  stationProblem,
  defaultOrder: 'DCBA',
  // The standard names no port. This one is common on serial servers.
  hints: { title: 'DL/T 645', port: 8899, addresses: ['02010100', '00010000', '04000503.4'] },
  pingAddress: ({ version }) => (version === '1997' ? '9010' : '00010000'),
  afterTimeout: 'settle',
  ownPoints: { settings: pointKeys, impliedBy },
  orders,
  identifies: true,
  parseAddress,
  connect: (wire) => new Dlt645Client(wire),
  describe: describeDlt645,
};
