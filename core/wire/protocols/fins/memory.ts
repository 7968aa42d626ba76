import { randomInt } from 'node:crypto';
import { z } from 'zod';
import { msg } from '../../../base/messages.ts';
import { integer } from '../../../base/schema.ts';
import { type Memory, mergeSettings } from '../plc/word-client.ts';
import type { Wire } from '../polled.ts';
import { MalformedFrame } from '../protocol.ts';
import { encodeRange, type FinsArea } from './areas.ts';
import { endCodeError, failureOf, warningOf } from './end-codes.ts';
import { AT, COMMAND, encodeRequest, MOST_WORDS } from './frames.ts';
import type { Transport } from './transports.ts';

export function finsStation(usualSourceNode: number) {
  return z.strictObject({
    network: integer(0, 127).default(0).describe("the PLC's network; 0 is the local one"),
    node: integer(0, 254).default(0).describe("the PLC's node; 0 is the one that the link reaches"),
    unit: integer(0, 255).default(0).describe('the unit address; 0 is the CPU'),
    sourceNetwork: integer(0, 127).default(0).describe("the gateway's network"),
    sourceNode: integer(0, 254).default(usualSourceNode).describe("the gateway's node"),
    ...mergeSettings(256, MOST_WORDS),
  });
}

export type FinsStation = z.output<ReturnType<typeof finsStation>>;

export function finsMemory(wire: Wire, transport: Transport): Memory<FinsStation> {
  // A datagram can outlive its connection, so a new one must not begin with the same id as the last.
  let sid = randomInt(256);

  async function send(command: number, parameters: Buffer, dataSize: number, station: FinsStation): Promise<Buffer> {
    const { node, sourceNode } = await transport.nodes(station);
    sid = (sid + 1) % 256;
    const to = [station.network, node, station.unit] as const;
    const request = encodeRequest(to, [station.sourceNetwork, sourceNode, 0], sid, command, parameters);
    const reply = await transport.exchange(command === COMMAND.read ? 'ask' : 'act', request, dataSize);

    const endCode = reply.readUInt16BE(AT.endCode);
    const warning = warningOf(endCode);
    if (warning) wire.warn(warning);
    if (failureOf(endCode) !== 0) throw endCodeError(endCode);
    const data = reply.subarray(AT.data);
    if (data.length !== dataSize)
      throw new MalformedFrame(msg`the reply has ${data.length} bytes of data, not ${dataSize}`);
    return data;
  }

  return {
    framing: transport.framing,
    async read(area: FinsArea, start, count, station) {
      const size = area.unit === 'word' ? count * 2 : count;
      const data = await send(COMMAND.read, encodeRange({ area, start, count }), size, station);
      if (area.unit === 'bit' && data.some((bit) => bit > 1)) throw new MalformedFrame(msg`a bit is neither 0 nor 1`);
      return data;
    },
    async write(area: FinsArea, start, units, station) {
      const count = area.unit === 'word' ? units.length / 2 : units.length;
      await send(COMMAND.write, Buffer.concat([encodeRange({ area, start, count }), units]), 0, station);
    },
  };
}
