import { msg } from '../../../base/messages.ts';
import { wordClient } from '../plc/word-client.ts';
import type { Place } from '../plc/word-points.ts';
import type { PolledProtocol } from '../polled.ts';
import { parseMcAddress } from './address.ts';
import { describeMc } from './describe.ts';
import { MC_PORT } from './frames.ts';
import { type McStation, mcMemory, mcStation } from './memory.ts';

export const mc: PolledProtocol<Place, McStation> = {
  name: 'mc',
  mode: 'polled',
  station: mcStation,
  stationName: ({ network, pc, moduleIo, moduleStation }) =>
    msg`network ${network}, station ${pc}, module ${moduleIo}.${moduleStation}`,
  defaultOrder: 'CDAB',
  hints: {
    title: 'Mitsubishi MC (3E binary)',
    port: MC_PORT,
    addresses: ['D100', 'D100.F', 'M10', 'X17', 'Y20', 'W1A0'],
  },
  afterTimeout: 'reconnect',
  parseAddress: parseMcAddress,
  connect: (wire) => wordClient(mcMemory(wire)),
  describe: describeMc,
};
