import { datagramFraming } from '../../framing/datagram.ts';
import { MAX_FRAME } from '../../links/opcua/frames.ts';
import { OPCUA_PORT } from '../../links/opcua/settings.ts';
import type { SessionProtocol } from '../session.ts';
import { OpcuaClient } from './client.ts';
import { describeOpcua } from './describe.ts';
import { type Method, methods, type OpcuaStation, opcuaStation, parsePointAddress } from './settings.ts';

export const opcua: SessionProtocol<string, OpcuaStation, Method> = {
  name: 'opcua',
  mode: 'session',
  linkKind: 'opcua',
  station: opcuaStation,
  // Not a message: a key.
  stationName: () => 'server',
  defaultOrder: 'DCBA',
  usualType: 'float64',
  hints: { title: 'OPC UA', port: OPCUA_PORT, addresses: ['ns=3;s=Flow', 'ns=2;i=1001', 'nsu=urn:plant;s=Flow'] },
  parseAddress: parsePointAddress,
  orders: methods,
  framing: () => datagramFraming.rule({ max: MAX_FRAME }),
  connect: (wire) => new OpcuaClient(wire),
  describe: describeOpcua,
};
