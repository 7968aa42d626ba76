// CP56Time2a: seven bytes of a wall clock, with no zone.
import type { Zone } from 'luxon';
import type { Micros } from '../../../base/time.ts';

export const TIME_SIZE = 7;

export interface Cp56 {
  /** The wall clock as if it were UTC, in milliseconds. NaN when its fields make no date. */
  readonly wall: number;
  /** 1 is Monday; 0 when it is not used. */
  readonly weekday: number;
  readonly summer: boolean;
  /** The device does not trust its clock. */
  readonly invalid: boolean;
}

const HOUR = 3_600_000;
const DAY = 24 * HOUR;

export function readTime(bytes: Buffer, at: number): Cp56 {
  const millis = bytes.readUInt16LE(at);
  const [minute = 0, hour = 0, day = 0, month = 0, year = 0] = bytes.subarray(at + 2, at + TIME_SIZE);
  const wall = Date.UTC(2000 + (year & 0x7f), (month & 0x0f) - 1, day & 0x1f, hour & 0x1f, minute & 0x3f, 0, millis);
  // Date.UTC rolls 30 February over into March.
  const inRange = millis < 60_000 && (minute & 0x3f) < 60 && (hour & 0x1f) < 24 && (year & 0x7f) < 100;
  const sound = inRange && (month & 0x0f) >= 1 && (month & 0x0f) <= 12 && new Date(wall).getUTCDate() === (day & 0x1f);
  return { wall: sound ? wall : NaN, weekday: day >> 5, summer: hour >= 0x80, invalid: minute >= 0x80 };
}

export function writeTime({ wall, weekday, summer, invalid }: Cp56, bytes: Buffer, at: number): void {
  const date = new Date(wall);
  bytes.writeUInt16LE(date.getUTCSeconds() * 1000 + date.getUTCMilliseconds(), at);
  bytes[at + 2] = date.getUTCMinutes() | (invalid ? 0x80 : 0);
  bytes[at + 3] = date.getUTCHours() | (summer ? 0x80 : 0);
  bytes[at + 4] = date.getUTCDate() | (weekday << 5);
  bytes[at + 5] = date.getUTCMonth() + 1;
  bytes[at + 6] = date.getUTCFullYear() % 100;
}

/** A device's clock, in one zone. Looking an offset up is slow, so those around the last day asked about are kept. */
export class DeviceClock {
  private day = NaN;
  private offsets: readonly [before: number, after: number] = [0, 0];

  constructor(private readonly zone: Zone) {}

  /** Undefined when the device marks the time invalid, or it is no date. */
  instantOf({ wall, summer, invalid }: Cp56): Micros | undefined {
    if (invalid || Number.isNaN(wall)) return undefined;
    const [before, after] = this.offsetsAround(wall);
    if (before === after) return (wall - before) * 1000;
    const fitting = [before, after].filter((offset) => this.offsetAt(wall - offset) === offset);
    // An hour comes twice in autumn, and only the summer bit tells which is meant.
    const offset = fitting.length === 2 ? Math[summer ? 'max' : 'min'](before, after) : (fitting[0] ?? before);
    return (wall - offset) * 1000;
  }

  timeOf(at: Micros): Cp56 {
    const millis = Math.floor(at / 1000);
    const offset = this.offsetAt(millis);
    const wall = millis + offset;
    const year = new Date(wall).getUTCFullYear();
    const standard = Math.min(this.offsetAt(Date.UTC(year, 0, 1)), this.offsetAt(Date.UTC(year, 6, 1)));
    return { wall, weekday: new Date(wall).getUTCDay() || 7, summer: offset > standard, invalid: false };
  }

  private offsetAt(millis: number): number {
    return this.zone.offset(millis) * 60_000;
  }

  private offsetsAround(wall: number): readonly [number, number] {
    const day = Math.floor(wall / DAY);
    if (day !== this.day) {
      this.day = day;
      this.offsets = [this.offsetAt((day - 1) * DAY), this.offsetAt((day + 2) * DAY)];
    }
    return this.offsets;
  }
}
