import type { BadValue, Value } from '../../base/values/point.ts';
import type { FrameRule } from '../../wire/framing/framer.ts';
import { parseMcAddress } from '../../wire/protocols/mc/address.ts';
import { areaOf, DEVICES, type McArea } from '../../wire/protocols/mc/devices.ts';
import {
  AT,
  COMMAND,
  decodeRange,
  encodeRange,
  encodeReply,
  frameRule,
  MOST_WORDS,
  packBits,
  RANGE_SIZE,
  routeOf,
  SUBCOMMAND,
  swapped,
  unpackBits,
} from '../../wire/protocols/mc/frames.ts';
import {
  DEVICES_1E,
  dataSize1E,
  decodeRequest1E,
  HEADER_1E,
  is1E,
  REPLY_1E,
} from '../../wire/protocols/mc/frames-1e.ts';
import type { PlacedPoint } from '../../wire/protocols/plc/word-points.ts';
import { frameResponder } from '../plc/frame-responder.ts';
import type { PlcMemory, PointEntry } from '../plc/machine.ts';
import { WordBanks } from '../plc/word-banks.ts';
import type { Responder } from '../simulator.ts';

/** D0 to D7999, as on an FX5U; 8,192 of every other device. */
const WORDS = {
  ...Object.fromEntries(DEVICES.map(({ name, holds }) => [name, holds === 'bit' ? 512 : 8192])),
  D: 8000,
};
const MOST = { word: MOST_WORDS, bit: 3584 };
const DEVICE_SIZE = 4;
const NOTHING = Buffer.alloc(0);

const rule3E = frameRule('request');
const eitherFrame: FrameRule = {
  ...rule3E,
  cut(bytes, start, ...rest) {
    if (!is1E(bytes[start])) return rule3E.cut(bytes, start, ...rest);
    if (bytes.length - start < HEADER_1E) return undefined;
    const asked = decodeRequest1E(bytes.subarray(start));
    return HEADER_1E + (asked.writes ? dataSize1E(asked) : 0);
  },
};

class EndCode {
  constructor(readonly code: number) {}
}

export class McPlc implements PlcMemory {
  readonly banks = new WordBanks(WORDS);

  get(point: PointEntry): Value | BadValue {
    return this.banks.get(place(point));
  }

  set(point: PointEntry, value: Value): void {
    this.banks.set(place(point), value);
  }

  readonly tcp: Responder = frameResponder(eitherFrame, () => (request) => {
    if (is1E(request[0])) return this.answer1E(request);
    const route = routeOf(request);
    try {
      return encodeReply(route, 0, this.perform(request));
    } catch (error) {
      if (!(error instanceof EndCode)) throw error;
      return encodeReply(route, error.code, Buffer.concat([route, request.subarray(AT.command, AT.parameters)]));
    }
  });

  private answer1E(request: Buffer): Buffer {
    const { writes, unit, device: name, number, count } = decodeRequest1E(request);
    const reply = (endCode: number, data: Buffer = NOTHING): Buffer =>
      Buffer.concat([Buffer.of(request.readUInt8(0) | REPLY_1E, endCode), data]);
    const device = DEVICES.find((each) => each.name === name && DEVICES_1E.includes(name));
    if (!device) return reply(0x56);
    if (number >= 2 ** 24 || (unit === 'word' && count > (device.holds === 'word' ? 64 : 32))) return reply(0x57);
    try {
      const parameters = Buffer.concat([encodeRange(device.code, number, count), request.subarray(HEADER_1E)]);
      return reply(0, this.batch(writes, unit, parameters));
    } catch (error) {
      if (!(error instanceof EndCode)) throw error;
      return reply(0x57);
    }
  }

  private perform(request: Buffer): Buffer {
    const command = request.readUInt16LE(AT.command);
    const subcommand = request.readUInt16LE(AT.subcommand);
    const parameters = request.subarray(AT.parameters);
    const isBatch = command === COMMAND.read || command === COMMAND.write;
    if (isBatch && subcommand <= SUBCOMMAND.bit) {
      return this.batch(command === COMMAND.write, subcommand === SUBCOMMAND.bit ? 'bit' : 'word', parameters);
    }
    const isRandom = command === COMMAND.randomRead || command === COMMAND.randomWrite;
    if (isRandom && subcommand === SUBCOMMAND.word) return this.random(command === COMMAND.randomWrite, parameters);
    throw new EndCode(0xc059);
  }

  private batch(writes: boolean, unit: McArea['unit'], parameters: Buffer): Buffer {
    if (parameters.length < RANGE_SIZE) throw new EndCode(0xc061);
    const { count } = decodeRange(parameters);
    if (count < 1 || count > MOST[unit]) throw new EndCode(unit === 'bit' ? 0xc051 : 0xc052);
    const { area, start } = this.locate(parameters, unit, count);
    const data = parameters.subarray(RANGE_SIZE);
    const size = unit === 'word' ? count * 2 : Math.ceil(count / 2);
    if (data.length !== (writes ? size : 0)) throw new EndCode(0xc061);
    if (!writes) return (unit === 'word' ? swapped : packBits)(this.banks.read(area, start, count));
    this.banks.write(area, start, unit === 'word' ? swapped(data) : unpackBits(data, count));
    return NOTHING;
  }

  /** Single words, then double words, each at an address of its own. */
  private random(writes: boolean, parameters: Buffer): Buffer {
    const [singles = 0, doubles = 0] = parameters;
    const dataSize = writes ? singles * 2 + doubles * 4 : 0;
    if (parameters.length !== 2 + (singles + doubles) * DEVICE_SIZE + dataSize) throw new EndCode(0xc061);
    let at = 2;
    const items = Array.from({ length: singles + doubles }, (_, index) => {
      const count = index < singles ? 1 : 2;
      const item = parameters.subarray(at, at + DEVICE_SIZE + (writes ? count * 2 : 0));
      at += item.length;
      return { ...this.locate(item, 'word', count), count, data: item.subarray(DEVICE_SIZE) };
    });
    if (!writes)
      return swapped(Buffer.concat(items.map(({ area, start, count }) => this.banks.read(area, start, count))));
    for (const { area, start, data } of items) this.banks.write(area, start, swapped(data));
    return NOTHING;
  }

  private locate(address: Buffer, unit: McArea['unit'], count: number): { area: McArea; start: number } {
    const device = DEVICES.find(({ code }) => code === address[3]);
    if (!device) throw new EndCode(0xc05b);
    const area = areaOf(device, unit);
    const start = address.readUIntLE(0, 3) / area.step;
    if ((unit === 'bit' && device.holds === 'word') || !Number.isInteger(start)) throw new EndCode(0xc05c);
    if (start + count > this.banks.sizeOf(area)) throw new EndCode(0xc056);
    return { area, start };
  }
}

function place({ address, type, length }: PointEntry): PlacedPoint {
  const layout = { type, length, order: 'CDAB', writable: false } as const;
  return { ...layout, address: parseMcAddress(address, layout, { series: 'q' }) };
}
