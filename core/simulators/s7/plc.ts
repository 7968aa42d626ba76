import { Framer } from '../../wire/framing/framer.ts';
import { tpktRule } from '../../wire/protocols/s7/framing.ts';
import {
  AT,
  COTP,
  dataLength,
  EXCEEDS_PDU,
  FUNCTION,
  ITEM_OK,
  ITEM_SIZE,
  type Item,
  itemsOf,
  KIND,
  MAX_ITEMS,
  NO_SUCH_OBJECT,
  PUT_GET_REFUSED,
  S7_MARK,
} from '../../wire/protocols/s7/pdu.ts';
import type { Responder } from '../simulator.ts';

const OUT_OF_RANGE = 0x05;
const INCONSISTENT = 0x07;
const NOTHING = Buffer.alloc(0);

/** The transport size of a result, by that of the request: bits, REAL, counters and timers. The rest are bytes. */
const RESULT_TRANSPORTS: Readonly<Record<number, number>> = { 1: 3, 8: 7, 28: 9, 29: 9 };
const BYTES = 4;

/** A simulated CPU, in any rack and slot. Its fields may be changed while it runs. */
export class S7Plc {
  /** By `DB1`, `M`, `I`, `Q`, `T` or `C`. */
  readonly blocks = new Map<string, Buffer>();
  pduSize = 480;
  putGet = true;
  /** Called before each read and write, so that values can move without a timer. */
  refresh: () => void = () => {};

  /** The block of this name, made if it is new. */
  block(name: string, size = 1024): Buffer {
    const block = this.blocks.get(name) ?? Buffer.alloc(size);
    this.blocks.set(name, block);
    return block;
  }

  readonly responder: Responder = (send) => {
    const session = { pduSize: this.pduSize };
    const framer = new Framer(tpktRule(), {
      frame: (frame) => send(frame[AT.cotpType] === COTP.connect ? confirm(frame) : this.answer(frame, session)),
      discarded() {
        throw new Error('not an S7 request');
      },
    });
    return (chunk) => framer.push(chunk);
  };

  private answer(request: Buffer, session: { pduSize: number }): Buffer {
    if (request[AT.pdu] !== S7_MARK) throw new Error('not an S7 request');
    const job = request[AT.kind] === KIND.job ? request[AT.job] : undefined;
    if (job === FUNCTION.setup) {
      const granted = Buffer.from(request.subarray(AT.job, AT.job + 8));
      session.pduSize = Math.min(this.pduSize, granted.readUInt16BE(6));
      granted.writeUInt16BE(session.pduSize, 6);
      return replyTo(request, granted, NOTHING);
    }
    if (!this.putGet || (job !== FUNCTION.read && job !== FUNCTION.write)) return failure(request, PUT_GET_REFUSED);
    const items = itemsOf(request);
    const fits = (frame: Buffer): boolean => frame.length - AT.pdu <= session.pduSize;
    if (items.length > MAX_ITEMS || !fits(request)) return failure(request, EXCEEDS_PDU);
    this.refresh();
    const data = job === FUNCTION.read ? this.read(items) : this.write(items, request);
    const reply = data.length < session.pduSize && replyTo(request, Buffer.of(job, items.length), data);
    return reply && fits(reply) ? reply : failure(request, EXCEEDS_PDU);
  }

  /** The bytes that an item names, or a return code. */
  private locate({ block, start, count }: Item): Buffer | number {
    const memory = this.blocks.get(block);
    if (!memory) return NO_SUCH_OBJECT;
    return start + count <= memory.length ? memory.subarray(start, start + count) : OUT_OF_RANGE;
  }

  private read(items: readonly Item[]): Buffer {
    const results = items.map((item, index) => {
      const found = this.locate(item);
      if (typeof found === 'number') return Buffer.of(found, 0, 0, 4);
      const bytes = item.bit === undefined ? found : Buffer.of((found.readUInt8(0) >> item.bit) & 1);
      const transport = RESULT_TRANSPORTS[item.transport] ?? BYTES;
      const length = transport === BYTES ? bytes.length * 8 : bytes.length;
      const fill = index < items.length - 1 ? bytes.length % 2 : 0;
      return Buffer.concat([Buffer.of(ITEM_OK, transport, length >> 8, length), bytes, Buffer.alloc(fill)]);
    });
    return Buffer.concat(results);
  }

  private write(items: readonly Item[], request: Buffer): Buffer {
    let at = AT.job + 2 + items.length * ITEM_SIZE;
    const codes = items.map((item) => {
      const length = dataLength(request.readUInt8(at + 1), request.readUInt16BE(at + 2));
      const bytes = request.subarray(at + 4, at + 4 + length);
      at += 4 + length + (length % 2);
      const found = this.locate(item);
      if (typeof found === 'number') return found;
      if (bytes.length !== found.length) return INCONSISTENT;
      if (item.bit === undefined) bytes.copy(found);
      else found[0] = (found.readUInt8(0) & ~(1 << item.bit)) | ((bytes.readUInt8(0) & 1) << item.bit);
      return ITEM_OK;
    });
    return Buffer.from(codes);
  }
}

/** The request's own parameters, with the references swapped. */
function confirm(request: Buffer): Buffer {
  const reply = Buffer.from(request);
  reply[AT.cotpType] = COTP.confirm;
  reply.writeUInt16BE(request.readUInt16BE(8), 6);
  reply.writeUInt16BE(1, 8);
  return reply;
}

function replyTo(request: Buffer, parameters: Buffer, data: Buffer): Buffer {
  const reply = Buffer.concat([request.subarray(0, AT.error), Buffer.alloc(2), parameters, data]);
  reply.writeUInt16BE(reply.length, 2);
  reply[AT.kind] = KIND.ackData;
  reply.writeUInt16BE(parameters.length, 13);
  reply.writeUInt16BE(data.length, 15);
  return reply;
}

function failure(request: Buffer, error: number): Buffer {
  const reply = replyTo(request, NOTHING, NOTHING);
  reply[AT.kind] = KIND.ack;
  reply.writeUInt16BE(error, AT.error);
  return reply;
}
