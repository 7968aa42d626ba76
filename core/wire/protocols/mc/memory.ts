import { z } from 'zod';
import { msg } from '../../../base/messages.ts';
import { integer } from '../../../base/schema.ts';
import type { FrameRule } from '../../framing/framer.ts';
import { type Memory, mergeSettings } from '../plc/word-client.ts';
import { Refusal, type Wire } from '../polled.ts';
import { MalformedFrame } from '../protocol.ts';
import type { McArea } from './devices.ts';
import { endCodeError } from './end-codes.ts';
import {
  AT,
  COMMAND,
  decodeRange,
  encodeRange,
  encodeRequest,
  frameRule,
  MOST_WORDS,
  packBits,
  RANGE_SIZE,
  routeOf,
  SUBCOMMAND,
  swapped,
  unpackBits,
} from './frames.ts';
import { dataSize1E, encodeRequest1E, endCodeText1E, REPLY_1E, type Request1E, WITH_ERROR_CODE } from './frames-1e.ts';

export const mcStation = z.strictObject({
  series: z
    .preprocess((typed) => (typeof typed === 'string' ? typed.toLowerCase() : typed), z.enum(['q', 'fx']))
    .default('q')
    .describe('q (also L and iQ-R) numbers X and Y in hexadecimal, fx in octal'),
  frame: z
    .preprocess((typed) => (typeof typed === 'string' ? typed.toLowerCase() : typed), z.enum(['3e', '1e']))
    .default('3e')
    .describe('1e is for FX3 PLCs, and numbers X and Y in octal'),
  network: integer(0, 239).default(0).describe('the network number; 0 is the local one'),
  pc: integer(0, 255).default(255).describe('the station on that network; 255 is the one that the link reaches'),
  moduleIo: integer(0, 0xffff).default(0x3ff).describe("the module's I/O number; 0x3ff is the CPU"),
  moduleStation: integer(0, 255).default(0).describe('the station on a multidrop line'),
  ...mergeSettings(480, MOST_WORDS),
});

export type McStation = z.output<typeof mcStation>;

export function mcMemory(wire: Wire): Memory<McStation> {
  const rule3E = frameRule('reply');
  /** The first byte and the length of the 1E reply that is due. */
  let due: { first: number; length: number } | undefined;

  const framing: FrameRule = {
    ...rule3E,
    cut(bytes, start, ...rest) {
      if (!due) return rule3E.cut(bytes, start, ...rest);
      if (bytes[start] !== due.first)
        return { discard: bytes.length - start, reason: msg`it is not the 1E reply that is due` };
      const endCode = bytes[start + 1];
      if (endCode === undefined) return undefined;
      return endCode === 0 ? due.length : endCode === WITH_ERROR_CODE ? 3 : 2;
    },
  };

  async function send1E(asked: Request1E, data: Buffer, pc: number): Promise<Buffer> {
    const request = Buffer.concat([encodeRequest1E(asked, pc), data]);
    due = { first: request.readUInt8(0) | REPLY_1E, length: 2 + (asked.writes ? 0 : dataSize1E(asked)) };
    const reply = await wire[asked.writes ? 'act' : 'ask'](request, () => true);
    const endCode = reply.readUInt8(1);
    if (endCode === 0) return reply.subarray(2);
    // The module lost touch with its CPU, which may have acted.
    if (asked.writes && (endCode === 0x60 || endCode === WITH_ERROR_CODE)) throw new Error(endCodeText1E(endCode));
    throw new Refusal(endCodeText1E(endCode), endCode >= 0x56 && endCode <= 0x58 ? 'request' : 'device');
  }

  async function send(
    command: number,
    area: McArea,
    parameters: Buffer,
    dataSize: number,
    to: McStation,
  ): Promise<Buffer> {
    if (to.frame === '1e') {
      const { number, count } = decodeRange(parameters);
      const asked = { writes: command === COMMAND.write, unit: area.unit, device: area.name, number, count };
      return send1E(asked, parameters.subarray(RANGE_SIZE), to.pc);
    }
    due = undefined;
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
    framing,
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
