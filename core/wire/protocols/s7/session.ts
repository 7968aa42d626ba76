/// <reference path="./nodes7.d.ts" />
import { EventEmitter } from 'node:events';
import type NodeS7 from 'nodes7';
import { messageOf } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { Refusal, type Wire } from '../polled.ts';
import { MalformedFrame } from '../protocol.ts';
import { AT, type ByteRange, blockOf, COTP, FUNCTION, itemFailure } from './pdu.ts';
import { answers, checkReply, type FailedItem } from './replies.ts';
import type { Route } from './station.ts';
import { isTimerOrCounter, timerRequest } from './timers.ts';

/** The longest that a timer can wait. The Wire's deadlines rule, not the library's. */
const NEVER = 2 ** 31 - 1;

/** The socket that nodes7 believes it has. */
class LibrarySocket extends EventEmitter {
  readonly outbox: Buffer[] = [];

  write(frame: Buffer): void {
    // The library reuses its buffers.
    this.outbox.push(Buffer.from(frame));
  }

  end(): void {}

  destroy(): void {}
}

/**
 * The guard around nodes7, for one connection. The library never dials, reconnects or times out. It is
 * given only addresses made here, and only plain bytes or one boolean, which is what it handles rightly.
 */
export class S7Session {
  private readonly socket = new LibrarySocket();
  private ended = false;
  private timerReads = 0;

  private constructor(
    private readonly wire: Wire,
    private readonly library: NodeS7,
  ) {
    library.packetTimeout = () => {};
    library.connectionReset = () => {
      throw new Error(msg`it is not what an S7 CPU sends`);
    };
    library.connectNow = () => {
      if (library.isoclient) return;
      library.isoclient = this.socket;
      library.onTCPConnect();
    };
  }

  /** A handshake cannot be repeated on one connection, so a failed one closes it. */
  static async open(wire: Wire, route: Route, maxPdu: number): Promise<S7Session> {
    const { default: Library } = await import('nodes7');
    const library = new Library({ silent: true });
    const session = new S7Session(wire, library);
    library.requestMaxPDU = maxPdu;
    library.requestMaxParallel = 1;
    try {
      await session.run((done) => library.initiateConnection({ ...route, timeout: NEVER, doNotOptimize: true }, done));
    } catch (error) {
      session.dispose();
      // Most CPUs refuse a wrong slot by hanging up. The error keeps its class, by which the gateway judges it.
      if (error instanceof Error)
        error.message = msg`no S7 session: ${error.message}; check cpu, rack and slot, or the TSAPs`;
      wire.close(messageOf(error));
      throw error;
    }
    library.maxParallel = 1;
    return session;
  }

  get pduSize(): number {
    return this.library.maxPDU;
  }

  /** For each range, its bytes or the CPU's return code. */
  async read(ranges: readonly ByteRange[]): Promise<(Buffer | number)[]> {
    const plain = ranges.filter(({ area }) => !isTimerOrCounter(area));
    const ofPlain = plain.length > 0 ? await this.readBytes(plain) : [];
    const results: (Buffer | number)[] = [];
    for (const range of ranges) results.push(ofPlain[plain.indexOf(range)] ?? (await this.readTimers(range)));
    return results;
  }

  private async readTimers(range: ByteRange): Promise<Buffer | number> {
    if (this.ended) throw new Error(msg`the S7 session has ended`);
    // The library's own references stay below 0x8000.
    const request = timerRequest(range, 0x8000 + (this.timerReads++ % 0x8000));
    const reply = await this.exchange(request);
    return checkReply(request, reply)[0]?.code ?? reply.subarray(AT.reply + 6, AT.reply + 6 + range.count);
  }

  private async readBytes(ranges: readonly ByteRange[]): Promise<(Buffer | number)[]> {
    const { result, failures } = await this.run<Record<string, unknown>>((done) => {
      this.library.removeItems();
      this.library.addItems([...new Set(ranges.map(bytesAddress))]);
      this.library.readAllItems((_, values) => done(values));
    });
    return ranges.map((range) => {
      // What failed arrives as text, such as "BAD 255".
      const bytes = [result[bytesAddress(range)]].flat();
      if (bytes.length === range.count && bytes.every((byte) => typeof byte === 'number')) return Buffer.from(bytes);
      const failure = failures.find((item) => isPartOf(item, range));
      if (!failure) throw new MalformedFrame(msg`the reply holds no value for ${blockOf(range)} byte ${range.start}`);
      return failure.code;
    });
  }

  writeBit(at: ByteRange, bit: number, on: boolean): Promise<void> {
    return this.write(at.area === 'DB' ? `DB${at.db},X${at.start}.${bit}` : `${at.area}${at.start}.${bit}`, on);
  }

  async writeBytes(at: ByteRange, bytes: Buffer): Promise<void> {
    // The library would cut a longer write in two, and the CPU could act on half a value.
    const most = 8 * Math.floor((this.pduSize - 30) / 8);
    if (bytes.length > most) throw new Error(msg`this CPU takes ${most} bytes in one write, not ${bytes.length}`);
    await this.write(bytesAddress({ ...at, count: bytes.length }), bytes.length > 1 ? [...bytes] : bytes.readUInt8(0));
  }

  dispose(): void {
    this.ended = true;
    const { library } = this;
    library.connectionCleanup();
    for (const timer of [library.resetTimeout, library.reconnectTimer, library.rereadTimer]) clearTimeout(timer);
  }

  private async write(address: string, value: boolean | number | number[]): Promise<void> {
    const { result: bad, failures } = await this.run<boolean>((done) => this.library.writeItems(address, value, done));
    if (failures[0]) throw new Refusal(itemFailure(failures[0].code));
    if (bad) throw new MalformedFrame(msg`the answer to the write was not understood`);
  }

  /** Starts one operation of the library, and carries its frames until it is done. */
  private async run<Result>(
    start: (done: (result: Result) => void) => void,
  ): Promise<{ result: Result; failures: FailedItem[] }> {
    if (this.ended) throw new Error(msg`the S7 session has ended`);
    const failures: FailedItem[] = [];
    let outcome: { result: Result } | undefined;
    try {
      start((result) => {
        outcome = { result };
      });
      for (let request = this.socket.outbox.shift(); request; request = this.socket.outbox.shift()) {
        const reply = await this.exchange(request);
        if (request[AT.cotpType] === COTP.data) failures.push(...checkReply(request, reply));
        this.deliver(reply);
      }
    } finally {
      this.forgetOperation();
    }
    if (!outcome) throw new MalformedFrame(msg`the S7 exchange ended without a result`);
    return { result: outcome.result, failures };
  }

  private async exchange(request: Buffer): Promise<Buffer> {
    const accepts = (frame: Buffer): boolean => answers(request, frame);
    const connecting = request[AT.cotpType] === COTP.connect;
    const writing = !connecting && request[AT.job] === FUNCTION.write;
    const reply = await (writing ? this.wire.act(request, accepts) : this.wire.ask(request, accepts));
    // The trace keeps the original, and the check mends the copy.
    if (reply[AT.cotpType] === (connecting ? COTP.confirm : COTP.data)) return Buffer.from(reply);
    if (connecting) throw new Error(msg`the PLC refused the connection`);
    this.wire.close(msg`the PLC ended the S7 session`);
    throw new Error(msg`the PLC ended the S7 session`);
  }

  private deliver(reply: Buffer): void {
    try {
      this.socket.emit('data', reply);
    } catch (error) {
      const reason = msg`malformed S7 reply: ${messageOf(error)}`;
      this.dispose();
      this.wire.close(reason);
      throw new MalformedFrame(reason);
    }
  }

  /** Left to itself, the library would wait for an abandoned request, and can send its last write again. */
  private forgetOperation(): void {
    this.socket.outbox.length = 0;
    this.library.clearReadPacketTimeouts();
    this.library.clearWritePacketTimeouts();
    this.library.writePacketArray = [];
    this.library.parallelJobsNow = 0;
  }
}

function bytesAddress({ area, db, start, count }: ByteRange): string {
  return `${area === 'DB' ? `DB${db},` : area}B${start}.${count}`;
}

function isPartOf(item: FailedItem, range: ByteRange): boolean {
  return (
    item.block === blockOf(range) && item.start >= range.start && item.start + item.count <= range.start + range.count
  );
}
