// The disk and the wall clock that the gateway sees, through shim.c.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const SOURCE = fileURLToPath(new URL('shim.c', import.meta.url));

export class Machine {
  /** For the gateway's process. */
  env = {};
  /** Why the disk cannot fill and the clock cannot step here. */
  lack: string | undefined;
  clockSteps = 0;
  private offset = 0;
  private full = false;

  private constructor(private readonly control: string) {}

  static async build(folder: string, disk: string): Promise<Machine> {
    const machine = new Machine(join(folder, 'shim.control'));
    const library = join(folder, 'shim.so');
    writeFileSync(machine.control, Buffer.alloc(16));
    try {
      if (process.platform !== 'linux') throw new Error('this is not Linux');
      await promisify(execFile)('cc', ['-shared', '-fPIC', '-o', library, SOURCE, '-ldl']);
      // Writes through io_uring would pass the C library by.
      machine.env = { LD_PRELOAD: library, SOAK_CONTROL: machine.control, SOAK_DISK: disk, UV_USE_IO_URING: '0' };
    } catch (error) {
      machine.lack = `shim.c could not be built: ${error.message}`;
    }
    return machine;
  }

  /** The gateway's wall clock, in milliseconds. */
  now(): number {
    return Date.now() + this.offset;
  }

  stepClock(millis: number): void {
    this.offset += Math.round(millis);
    this.clockSteps++;
    this.publish();
  }

  setDiskFull(full: boolean): void {
    this.full = full;
    this.publish();
  }

  private publish(): void {
    writeFileSync(this.control, BigInt64Array.of(BigInt(this.offset), BigInt(this.full)), { flag: 'r+' });
  }
}
