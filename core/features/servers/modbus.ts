// The Modbus TCP server's answers.
import { messageOf } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { encodeValue, readerOf } from '../../base/values/binary.ts';
import { BadValue } from '../../base/values/point.ts';
import { lengthRule } from '../../wire/framing/length.ts';
import { tcpEnvelope } from '../../wire/protocols/modbus/envelope.ts';
import {
  byteCountOf,
  EXCEPTION_FLAG,
  FUNCTIONS,
  isRead,
  MAX_MESSAGE,
  MAX_READ_BITS,
  MAX_READ_REGISTERS,
  TABLES,
  type Table,
} from '../../wire/protocols/modbus/pdu.ts';
import type { Register } from './register-map.ts';
import { sampleOf } from './sample.ts';
import type { ModbusPlan } from './section.ts';
import type { Peer, Service, ServiceContext } from './service.ts';
import { isControl } from './settings.ts';

const EXCEPTION = { function: 1, address: 2, value: 3, failure: 4, busy: 6, noPath: 10, noAnswer: 11 } as const;
const BY_OBJECTION = { forbidden: EXCEPTION.function, value: EXCEPTION.value, busy: EXCEPTION.busy };
const BY_OUTCOME = { refused: EXCEPTION.failure, 'not-sent': EXCEPTION.noPath, unknown: EXCEPTION.noAnswer };
const MASK_WRITE = 22;

class Refusal {
  constructor(
    readonly code: number,
    readonly reason: string,
  ) {}
}

const MALFORMED = new Refusal(EXCEPTION.value, msg`the request's length, count or value is not valid`);

/** The count of addresses that a write covers, and its data. */
function writtenBy(request: Buffer, bits: boolean): { count: number; data: Buffer } | undefined {
  const word = request.readUInt16BE(4);
  if (request.readUInt8(1) <= 6) {
    const sound = request.length === 6 && (!bits || word === 0 || word === 0xff00);
    return sound ? { count: 1, data: request.subarray(4) } : undefined;
  }
  const size = bits ? Math.ceil(word / 8) : 2 * word;
  if (word === 0 || request[6] !== size || request.length !== 7 + size) return undefined;
  return { count: word, data: bits ? Buffer.of(request.readUInt8(7) & 1) : request.subarray(7) };
}

export class ModbusService implements Service {
  readonly idle: number;

  constructor(
    private readonly plan: ModbusPlan,
    private readonly context: Pick<ServiceContext, 'devices' | 'controls'>,
  ) {
    this.idle = plan.idle;
  }

  rule(): ReturnType<Service['rule']> {
    return lengthRule({ offset: 4, size: 2, max: tcpEnvelope.frameLength(MAX_MESSAGE) });
  }

  accept(peer: Peer): (frame: Buffer) => void {
    return (frame) => {
      const request = tcpEnvelope.unwrap(frame);
      if (frame.readUInt16BE(2) !== 0 || request.length < 2) return peer.close(msg`it does not speak Modbus TCP`);
      const reply = (answer: Buffer | Refusal): void => {
        if (answer instanceof Refusal) peer.note(msg`exception ${answer.code}: ${answer.reason}`);
        const message =
          answer instanceof Refusal
            ? Buffer.of(request.readUInt8(0), request.readUInt8(1) | EXCEPTION_FLAG, answer.code)
            : answer;
        peer.send(tcpEnvelope.wrap(message, frame.readUInt16BE(0)));
      };
      const answer = this.answer(request, peer);
      if (answer instanceof Promise) void answer.then(reply);
      else reply(answer);
    };
  }

  private answer(request: Buffer, peer: Peer): Buffer | Refusal | Promise<Buffer | Refusal> {
    const [station, code = 0] = request;
    const table = FUNCTIONS[code]?.table;
    if ((this.plan.station ?? station) !== station)
      return new Refusal(EXCEPTION.noPath, msg`unit id ${station} is not this server's`);
    if (!table || code === MASK_WRITE) return new Refusal(EXCEPTION.function, msg`function ${code} is not served`);
    if (request.length < 6) return MALFORMED;
    return isRead(code) ? this.read(request, table) : this.write(request, table, peer);
  }

  private read(request: Buffer, table: Table): Buffer | Refusal {
    const { bits } = TABLES[table];
    const [start, count] = [request.readUInt16BE(2), request.readUInt16BE(4)];
    if (request.length !== 6 || count < 1 || count > (bits ? MAX_READ_BITS : MAX_READ_REGISTERS)) return MALFORMED;
    const registers: Register[] = [];
    for (let place = start; place < start + count; ) {
      const register = this.plan.registers[table].get(place);
      if (register?.entry.point === undefined)
        return new Refusal(EXCEPTION.address, msg`no point is served at ${`${table}:${place}`}`);
      // Halves that were read apart could be of two different values.
      if (register.start !== place || place + register.count > start + count)
        return new Refusal(EXCEPTION.address, msg`the request cuts the value at ${register.entry.address} in two`);
      registers.push(register);
      place += register.count;
    }
    const data = Buffer.alloc(byteCountOf(request));
    for (const register of registers) {
      const bytes = this.bytesOf(register);
      const offset = register.start - start;
      if (bytes instanceof Refusal) return bytes;
      if (bits) data[offset >> 3] = data.readUInt8(offset >> 3) | (bytes.readUInt8(0) << (offset & 7));
      else bytes.copy(data, 2 * offset);
    }
    return Buffer.concat([request.subarray(0, 2), Buffer.of(data.length), data]);
  }

  private bytesOf({ entry, layout, marker }: Register): Buffer | Refusal {
    const { value, quality, reason = msg`its value is stale` } = sampleOf(entry, this.context.devices);
    const without = (code: number, why: string): Buffer | Refusal =>
      marker ?? new Refusal(code, msg`${entry.address} has no good value: ${why}`);
    if (quality !== 'good' || value === undefined) return without(EXCEPTION.noAnswer, reason);
    if (layout.type === 'bool') return Buffer.of(Number(value));
    try {
      const exact = typeof value === 'bigint' || layout.type.startsWith('float');
      return encodeValue(layout, exact ? value : Math.round(value));
    } catch (error) {
      return without(EXCEPTION.failure, messageOf(error));
    }
  }

  private write(request: Buffer, table: Table, peer: Peer): Refusal | Promise<Buffer | Refusal> {
    const written = writtenBy(request, TABLES[table].bits);
    if (!written) return MALFORMED;
    const start = request.readUInt16BE(2);
    const register = this.plan.registers[table].get(start);
    if (!register || !isControl(register.entry))
      return new Refusal(EXCEPTION.address, msg`no command or write is mapped at ${`${table}:${start}`}`);
    // One answer cannot tell the outcomes of several commands.
    if (register.start !== start || register.count !== written.count)
      return new Refusal(EXCEPTION.address, msg`a write must cover exactly the value at ${register.entry.address}`);
    const value = readerOf(register.layout)(written.data, 0);
    if (value instanceof BadValue) return new Refusal(EXCEPTION.value, value.reason);
    const order = { entry: register.entry, value, peer };
    const objection = this.context.controls.objection(order);
    if (objection) return new Refusal(BY_OBJECTION[objection.kind], objection.reason);
    return this.context.controls
      .send(order)
      .then(({ outcome, reason = '' }) =>
        outcome === 'confirmed' ? request.subarray(0, 6) : new Refusal(BY_OUTCOME[outcome], reason),
      );
  }
}
