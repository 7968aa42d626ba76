import type { BadValue, Value } from '../../base/values/point.ts';
import { parseFinsAddress } from '../../wire/protocols/fins/address.ts';
import { decodeRange, RANGE_SIZE } from '../../wire/protocols/fins/areas.ts';
import {
  AT,
  COMMAND,
  decodeTcp,
  encodeNodes,
  encodeTcp,
  MAX_FRAME,
  REPLY_FLAG,
  TCP_COMMAND,
  tcpRule,
} from '../../wire/protocols/fins/frames.ts';
import type { PlacedPoint } from '../../wire/protocols/plc/word-points.ts';
import { frameResponder } from '../plc/frame-responder.ts';
import type { PlcMemory, PointEntry } from '../plc/machine.ts';
import { WordBanks } from '../plc/word-banks.ts';
import type { Responder } from '../simulator.ts';

/** Those of a CJ2M with one bank of extended memory, as E0_. */
const WORDS = {
  CIO: 6144,
  W: 512,
  H: 512,
  A: 960,
  D: 32768,
  E0_: 32768,
  T: 4096,
  C: 4096,
  'T flags': 256,
  'C flags': 256,
};
const ASSIGNED_NODE = 251;

export class FinsPlc implements PlcMemory {
  readonly banks = new WordBanks(WORDS);
  /** Added to every end code: 0x0040 is a non-fatal error, such as a low battery. */
  cpuFlags = 0;

  constructor(
    readonly node = 1,
    readonly model = 'SIMULATOR',
  ) {}

  get(point: PointEntry): Value | BadValue {
    return this.banks.get(place(point));
  }

  set(point: PointEntry, value: Value): void {
    this.banks.set(place(point), value);
  }

  readonly udp: Responder = (send) => (datagram) => {
    const reply = this.answer(datagram);
    if (reply) send(reply);
  };

  readonly tcp: Responder = frameResponder(tcpRule, () => {
    let client: number | undefined;
    const refuse = (error: number): Buffer => encodeTcp(TCP_COMMAND.error, Buffer.alloc(0), error);
    return (frame) => {
      const { command, body } = decodeTcp(frame);
      if (command === TCP_COMMAND.frame && client !== undefined) {
        const reply = this.answer(body, client);
        return reply && encodeTcp(TCP_COMMAND.frame, reply);
      }
      if (command !== TCP_COMMAND.nodeRequest || client !== undefined) return refuse(0x03);
      const wanted = body.readUInt32BE();
      if (wanted > 254) return refuse(0x23);
      if (wanted === this.node) return refuse(0x24);
      client = wanted || ASSIGNED_NODE;
      return encodeTcp(TCP_COMMAND.nodeReply, encodeNodes(client, this.node));
    };
  });

  private answer(request: Buffer, client?: number): Buffer | undefined {
    if (request.length < AT.parameters || request.readUInt8(0) & REPLY_FLAG) return undefined;
    const header = Buffer.from(request.subarray(0, AT.parameters));
    header[0] = 0xc0;
    request.copy(header, AT.to, AT.from, AT.sid);
    request.copy(header, AT.from, AT.to, AT.from);
    header[AT.to + 1] ||= client ?? 0;
    header[AT.from + 1] ||= this.node;
    const isOurs = header[AT.from + 1] === this.node;
    const result = isOurs ? this.perform(request.readUInt16BE(AT.command), request.subarray(AT.parameters)) : 0x0202;
    const [endCode, data] = typeof result === 'number' ? [result, Buffer.alloc(0)] : [0, result];
    return Buffer.concat([header, Buffer.from([endCode >> 8, (endCode & 0xff) | this.cpuFlags]), data]);
  }

  /** Gives the data, or an end code. */
  private perform(command: number, parameters: Buffer): Buffer | number {
    if (command === COMMAND.controllerData) {
      const data = Buffer.alloc(92);
      data.write(this.model, 0, 20);
      data.write('01.00', 20);
      return data;
    }
    if (command !== COMMAND.read && command !== COMMAND.write) return 0x0401;
    if (parameters.length < RANGE_SIZE) return 0x1002;
    const range = decodeRange(parameters);
    if (!range || this.banks.sizeOf(range.area) === 0) return 0x1101;
    const { area, start, count } = range;
    if (start >= this.banks.sizeOf(area)) return 0x1103;
    if (start + count > this.banks.sizeOf(area)) return 0x1104;
    const size = area.unit === 'word' ? count * 2 : count;
    const data = parameters.subarray(RANGE_SIZE);
    if (command === COMMAND.read) {
      if (data.length > 0) return 0x1001;
      return AT.data + size > MAX_FRAME ? 0x110b : this.banks.read(area, start, count);
    }
    if (data.length !== size) return 0x1003;
    if (start < area.firstWritable) return 0x2101;
    this.banks.write(area, start, data);
    return 0;
  }
}

function place({ address, type, length }: PointEntry): PlacedPoint {
  const layout = { type, length, order: 'CDAB', writable: false } as const;
  return { ...layout, address: parseFinsAddress(address, layout) };
}
