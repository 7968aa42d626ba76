// A Modbus RTU meter behind a serial adapter, which is a pseudo-terminal made by socat.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import type { Wiring } from './breaker.ts';
import { METER } from './site.ts';

const READ = 3;
const WRITE = 16;

function crcOf(bytes: Buffer): number {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xa001 : crc >>> 1;
  }
  return crc;
}

export class Meter {
  polls = 0;
  /** `ticket`, `order` and `spare`. */
  private readonly registers = Buffer.alloc(10);
  private socat: ChildProcess | undefined;

  constructor(
    readonly path: string,
    private readonly wiring: Wiring,
  ) {}

  plugIn(): void {
    const socat = spawn('socat', [`pty,raw,echo=0,link=${this.path}`, 'stdio'], { stdio: ['pipe', 'pipe', 'ignore'] });
    this.socat = socat;
    socat.stdin.on('error', () => {});
    let rest = Buffer.alloc(0);
    socat.stdout.on('data', (chunk) => {
      rest = Buffer.concat([rest, chunk]);
      for (let size = 8; rest.length >= 8; rest = rest.subarray(size)) {
        size = rest[1] === WRITE ? 9 + rest[6] : 8;
        if (rest.length < size) return;
        if (crcOf(rest.subarray(0, size)) !== 0) this.wiring.ledger.complaints.push('the meter got a garbled request');
        const reply = this.answer(rest);
        socat.stdin.write(Buffer.concat([reply, Buffer.from(Uint16Array.of(crcOf(reply)).buffer)]));
      }
    });
  }

  private answer(request: Buffer): Buffer {
    const { ledger, arrival } = this.wiring;
    const [from, size] = [2 * request.readUInt16BE(2), 2 * request.readUInt16BE(4)];
    if (request[1] === WRITE) {
      request.copy(this.registers, from, 7, 7 + size);
      ledger.written(METER, request.readUInt32BE(7), arrival(), 'done');
      return request.subarray(0, 6);
    }
    if (from === 0) {
      this.polls++;
      this.registers.writeUInt32BE(ledger.sent(METER, () => ({})));
    }
    return Buffer.concat([Buffer.of(request[0], READ, size), this.registers.subarray(from, from + size)]);
  }

  async pullOut(): Promise<void> {
    // The name goes first: the system gives a freed pseudo-terminal to whoever asks next.
    rmSync(this.path, { force: true });
    if (this.socat?.kill('SIGKILL')) await once(this.socat, 'close');
    this.socat = undefined;
  }
}
