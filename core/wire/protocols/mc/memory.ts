import { z } from 'zod';
import { msg } from '../../../base/messages.ts';
import { integer } from '../../../base/schema.ts';
import { type Memory, mergeSettings } from '../plc/word-client.ts';
import type { Wire } from '../polled.ts';
import { MalformedFrame } from '../protocol.ts';
import type { McArea } from './devices.ts';
import { endCodeError } from './end-codes.ts';
import {
  AT,
  COMMAND,
  encodeRange,
  encodeRequest,
  frameRule,
  MOST_WORDS,
  packBits,
  routeOf,
  SUBCOMMAND,
  swapped,
  unpackBits,
} from './frames.ts';

export const mcStation = z.strictObject({
  series: z
    .preprocess((typed) => (typeof typed === 'string' ? typed.toLowerCase() : typed), z.enum(['q', 'fx']))
    .default('q')
    .describe('q (also L and iQ-R) numbers X and Y in hexadecimal, fx in octal'),
  network: integer(0, 239).default(0).describe('the network number; 0 is the local one'),
  pc: integer(0, 255).default(255).describe('the station on that network; 255 is the one that the link reaches'),
  moduleIo: integer(0, 0xffff).default(0x3ff).describe("the module's I/O number; 0x3ff is the CPU"),
  moduleStation: integer(0, 255).default(0).describe('the station on a multidrop line'),
  ...mergeSettings(480, MOST_WORDS),
});

export type McStation = z.output<typeof mcStation>;

export function mcMemory(wire: Wire): Memory<McStation> {
  async function send(
    command: number,
    area: McArea,
    parameters: Buffer,
    dataSize: number,
    to: McStation,
  ): Promise<Buffer> {
    const route = Buffer.from([to.network, to.pc, to.moduleIo & 0xff, to.moduleIo >> 8, to.moduleStation]);
    const request = encodeRequest(route, command, SUBCOMMAND[area.unit], parameters);
    // 3E has no request id. A reply of another length is another request's, and the timeout then drops the connection.
    const reply = await wire[command === COMMAND.read ? 'ask' : 'act'](request, (frame) => {
      if (frame.readUInt16LE(AT.endCode) === 0)
        return frame.length === AT.data + dataSize && routeOf(frame).equals(route);
      // An error names the command that it is about, after the route of the station that raised it.
      return frame.length < AT.data + 7 || [0, command].includes(frame.readUInt16LE(AT.data + 5));
    });
    const endCode = reply.readUInt16LE(AT.endCode);
    if (endCode !== 0) throw endCodeError(endCode);
    return reply.subarray(AT.data);
  }

  return {
    framing: frameRule('reply'),
    async read(area: McArea, start, count, station) {
      const range = encodeRange(area.code, start * area.step, count);
      if (area.unit === 'word') return swapped(await send(COMMAND.read, area, range, count * 2, station));
      const bits = unpackBits(await send(COMMAND.read, area, range, Math.ceil(count / 2), station), count);
      if (bits.some((bit) => bit > 1)) throw new MalformedFrame(msg`a bit is neither 0 nor 1`);
      return bits;
    },
    async write(area: McArea, start, units, station) {
      const [count, data] = area.unit === 'word' ? [units.length / 2, swapped(units)] : [units.length, packBits(units)];
      await send(
        COMMAND.write,
        area,
        Buffer.concat([encodeRange(area.code, start * area.step, count), data]),
        0,
        station,
      );
    },
  };
}
