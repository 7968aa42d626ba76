// Append-only files of checksummed records. The envelope never changes, so any release can tell newer from damaged.
import { createHash } from 'node:crypto';
import { constants } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { FORMAT, refuseNewer, syncDirectory } from '../directory.ts';

const MAGIC = Buffer.from('SWYR');

/** Magic (4 bytes), checksum of all that follows it (4), format (4), length of the body (4). */
export const ENVELOPE = 16;

// Node 18 has no CRC of its own, and a native hash is faster than one in JavaScript.
const checksum = (record: Buffer): number => createHash('sha1').update(record.subarray(8)).digest().readUInt32LE(0);

/** Fills in the envelope, for which `record` has left room. */
export function sealRecord(record: Buffer): Buffer {
  MAGIC.copy(record);
  record.writeUInt32LE(FORMAT, 8);
  record.writeUInt32LE(record.length - ENVELOPE, 12);
  record.writeUInt32LE(checksum(record), 4);
  return record;
}

export interface Scan {
  readonly bodies: Buffer[];
  /** Where the last good record ends. */
  readonly end: number;
  /** Something is unreadable, other than a last record that a crash cut short. */
  readonly damaged: boolean;
}

/** Every good record, also those behind a bad one. */
export function scanRecords(bytes: Buffer, path: string): Scan {
  const bodies: Buffer[] = [];
  let end = 0;
  let damaged = false;
  for (let at = bytes.indexOf(MAGIC); at >= 0 && at + ENVELOPE <= bytes.length; ) {
    const next = at + ENVELOPE + bytes.readUInt32LE(at + 12);
    const good = next <= bytes.length && checksum(bytes.subarray(at, next)) === bytes.readUInt32LE(at + 4);
    if (good) {
      refuseNewer(bytes.readUInt32LE(at + 8), path);
      bodies.push(bytes.subarray(at + ENVELOPE, next));
      damaged ||= at !== end;
      end = next;
    }
    at = bytes.indexOf(MAGIC, good ? next : at + 1);
  }
  return { bodies, end, damaged: damaged || !isTorn(bytes.subarray(end)) };
}

function isTorn(tail: Buffer): boolean {
  if (tail.length < ENVELOPE || tail.every((byte) => byte === 0)) return true;
  return tail.subarray(0, 4).equals(MAGIC) && ENVELOPE + tail.readUInt32LE(12) > tail.length;
}

// On Linux this flag is write and fdatasync in one trip to the thread pool. Elsewhere it promises less.
const SYNCED_WRITES = process.platform === 'linux' ? constants.O_DSYNC : 0;

export class RecordFile {
  /** A failed write may have left bytes behind `size`. */
  private dirty = false;

  private constructor(
    private readonly handle: FileHandle,
    public size: number,
  ) {}

  /** Opens or creates the file, and cuts off what follows `size`. */
  static async open(path: string, size: number): Promise<RecordFile> {
    const handle = await open(path, constants.O_WRONLY | constants.O_CREAT | SYNCED_WRITES);
    try {
      await handle.truncate(size);
      await handle.datasync();
      await syncDirectory(dirname(path));
    } catch (error) {
      await handle.close();
      throw error;
    }
    return new RecordFile(handle, size);
  }

  /** Resolves when the record is on disk. After a failure the file is as it was before. */
  async append(record: Buffer): Promise<void> {
    if (this.dirty) await this.repair();
    try {
      for (let done = 0; done < record.length; ) {
        done += (await this.handle.write(record, done, record.length - done, this.size + done)).bytesWritten;
      }
      if (!SYNCED_WRITES) await this.handle.datasync();
      this.size += record.length;
    } catch (error) {
      this.dirty = true;
      await this.repair().catch(() => {});
      throw error;
    }
  }

  async repair(): Promise<void> {
    if (!this.dirty) return;
    await this.handle.truncate(this.size);
    await this.handle.datasync();
    this.dirty = false;
  }

  close(): Promise<void> {
    return this.handle.close();
  }
}
