// A meter's side of DL/T 645.
import { DATE_TIME } from '../../wire/protocols/dlt645/commands.ts';
import { ERROR } from '../../wire/protocols/dlt645/errors.ts';
import { decodeValue, encodeValue } from '../../wire/protocols/dlt645/formats.ts';
import {
  BROADCAST,
  CONTROL,
  digitsOf,
  encodeFrame,
  type Frame,
  FUNCTIONS,
  IDENTIFIER_SIZE,
  lowFirst,
  READ_ADDRESS,
  RELAY,
  reaches,
  SET_TIME,
  type Version,
} from '../../wire/protocols/dlt645/frames.ts';
import { CLOCK, standardOf } from '../../wire/protocols/dlt645/identifiers.ts';
import { RELAY_ACTIONS } from '../../wire/protocols/dlt645/settings.ts';

const STATUS_WORD_3 = '04000503';
/** Bits 4 and 6: the relay's position, and what it was told. */
const RELAY_OPEN = 0x50;
const LARGEST_CORRECTION = 300_000;
const NOTHING = Buffer.alloc(0);

type Answer = { data: Buffer; more?: boolean } | number;

export class Meter {
  /** By identifier. A block that is not here is made of its members. */
  readonly data = new Map<string, Buffer>();
  /** The codes of the relay commands that it has carried out. */
  readonly actions: number[] = [];
  password = '000000';
  wakeUp = 4;
  /** Bytes of values in one frame. The rest follows on request. */
  frameSize = 192;
  hasBlocks = true;
  relayOpen = false;
  /** Milliseconds by which its clock is ahead of UTC. */
  clockOffset = -60_000 * new Date().getTimezoneOffset();
  /** Called before each read. */
  refresh: (() => void) | undefined;
  private keptOn = false;
  private unsent: { identifier: string; parts: Buffer[]; next: number } | undefined;

  constructor(
    readonly address: string,
    readonly version: Version = '2007',
  ) {}

  /** Stores the values of one of the standard's identifiers. */
  set(identifier: string, ...values: (number | string)[]): this {
    const items = standardOf(identifier)?.items ?? [];
    const bytes = values.map((value, index) => {
      const format = items[index]?.format;
      if (!format) throw new Error(`${identifier} has no built-in format`);
      return encodeValue(format, typeof value === 'number' ? Number(value.toFixed(format.decimals)) : value);
    });
    this.data.set(identifier, Buffer.concat(bytes));
    return this;
  }

  /** Stores the clock and the relay's position as they are now. */
  showState(): void {
    const now = new Date(Date.now() + this.clockOffset).toISOString();
    this.set(CLOCK[this.version].date, now.slice(0, 10)).set(CLOCK[this.version].time, now.slice(11, 19));
    if (this.version === '2007') this.set(STATUS_WORD_3, this.relayOpen ? RELAY_OPEN : 0);
  }

  answer({ address, control, data }: Frame): Buffer | undefined {
    if (address === BROADCAST && control === SET_TIME) return void this.setClock(data);
    if (!reaches(address, this.address)) return undefined;
    const answer = this.carryOut(control, data, address === this.address);
    if (answer === undefined) return undefined;
    const reply =
      typeof answer === 'number'
        ? { control: control | CONTROL.reply | CONTROL.error, data: Buffer.of(answer) }
        : { control: control | CONTROL.reply | (answer.more ? CONTROL.more : 0), data: answer.data };
    return encodeFrame({ ...reply, address: this.address }, this.wakeUp);
  }

  private carryOut(control: number, data: Buffer, byName: boolean): Answer | undefined {
    const { read, readMore, write } = FUNCTIONS[this.version];
    const name = data.subarray(0, IDENTIFIER_SIZE[this.version]);
    const identifier = digitsOf(name).toUpperCase();
    if (control === read) return this.read(identifier);
    if (control === readMore) return this.readMore(identifier, data[name.length]);
    if (control === write && byName) return this.write(identifier, data.subarray(name.length));
    if (this.version === '1997') return undefined;
    if (control === READ_ADDRESS) return { data: lowFirst(this.address) };
    return control === RELAY && byName ? this.relay(data) : undefined;
  }

  private block(identifier: string): Buffer | undefined {
    const parts = (standardOf(identifier)?.members ?? []).map((member) => this.data.get(member));
    const held = parts.slice(0, parts.includes(undefined) ? parts.indexOf(undefined) : undefined) as Buffer[];
    if (!this.hasBlocks || held.length === 0) return undefined;
    return Buffer.concat(this.version === '1997' ? [...held, Buffer.of(0xaa)] : held);
  }

  private read(identifier: string): Answer {
    this.refresh?.();
    const all = this.data.get(identifier) ?? this.block(identifier);
    if (!all) return ERROR.noData;
    const parts: Buffer[] = [];
    for (let at = 0; at < all.length; at += this.frameSize) parts.push(all.subarray(at, at + this.frameSize));
    this.unsent = { identifier, parts, next: 1 };
    return { data: Buffer.concat([lowFirst(identifier), parts[0] ?? NOTHING]), more: parts.length > 1 };
  }

  private readMore(identifier: string, sequence: number | undefined): Answer {
    const { unsent } = this;
    if (unsent?.identifier !== identifier) return ERROR.noData;
    const index = sequence ?? unsent.next++;
    const part = unsent.parts[index];
    if (!part) return ERROR.noData;
    const data = Buffer.concat([lowFirst(identifier), part, sequence === undefined ? NOTHING : Buffer.of(sequence)]);
    return { data, more: index + 1 < unsent.parts.length };
  }

  private admits(credentials: Buffer): boolean {
    return digitsOf(credentials.subarray(1, 4)) === this.password;
  }

  private write(identifier: string, rest: Buffer): Answer {
    if (!this.admits(rest)) return ERROR.password;
    const value = rest.subarray(this.version === '2007' ? 8 : 4);
    const isParameter = /^(04......|C...)$/.test(identifier);
    if (!isParameter || this.data.get(identifier)?.length !== value.length) return ERROR.other;
    this.data.set(identifier, value);
    return { data: NOTHING };
  }

  private relay(data: Buffer): Answer {
    if (!this.admits(data)) return ERROR.password;
    const action = data[8] ?? 0;
    const known = Object.values<number>(RELAY_ACTIONS).includes(action);
    const inTime = this.aheadOfClock(data.subarray(10)) >= 0;
    if (!known || !inTime || (action === RELAY_ACTIONS.trip && this.keptOn)) return ERROR.other;
    this.actions.push(action);
    if (action === RELAY_ACTIONS.trip) this.relayOpen = true;
    if (action === RELAY_ACTIONS.close || action === RELAY_ACTIONS['allow-close']) this.relayOpen = false;
    if (action === RELAY_ACTIONS['keep-on']) this.keptOn = true;
    if (action === RELAY_ACTIONS['keep-on-off']) this.keptOn = false;
    return { data: NOTHING };
  }

  /** NaN for bytes that are no time. */
  private aheadOfClock(bytes: Buffer): number {
    const time = bytes.length === DATE_TIME.size && decodeValue(DATE_TIME, bytes);
    return (typeof time === 'string' ? Date.parse(`${time}Z`) : Number.NaN) - Date.now() - this.clockOffset;
  }

  private setClock(data: Buffer): void {
    const correction = this.aheadOfClock(data);
    if (Math.abs(correction) <= LARGEST_CORRECTION) this.clockOffset += correction;
  }
}
