// The controlling station: interrogates, takes what the outstation sends, and hands commands on.

import { messageOf } from '../../../base/errors.ts';
import { groupBy } from '../../../base/group-by.ts';
import { msg } from '../../../base/messages.ts';
import { formatSpan, nowMicros } from '../../../base/time.ts';
import type { Value } from '../../../base/values/point.ts';
import { zoneOf } from '../../../base/zones.ts';
import type { BrowseOptions, CommandWire, Found, RawUpdate, Session, SessionDevice, SessionWire } from '../session.ts';
import { APCI_SIZE, beginsFrame } from './apci.ts';
import { type Asdu, CAUSE, decodeAsdu, encodeAsdu, HEADER_SIZE } from './asdu.ts';
import { refusalIn } from './causes.ts';
import { CommandExchanges } from './commands.ts';
import { Listing } from './listing.ts';
import type { Iec104Station, Order, Repetition } from './settings.ts';
import { DeviceClock } from './time.ts';
import { Transport, type TransportSettings } from './transport.ts';
import { type MonitoredKind, OBJECT_TYPES, SYSTEM } from './types.ts';
import { rawOf } from './values.ts';

type Device = SessionDevice<number, Iec104Station>;

/** The qualifiers that ask for the whole station, and for all counters without freezing them. */
const QUALIFIERS: Readonly<Record<number, number>> = { [SYSTEM.interrogation]: 20, [SYSTEM.counterInterrogation]: 5 };
/** An interrogation that was refused or not answered is tried again after this long. */
const RETRY_AFTER = 30_000;
const MAX_NOTED = 1000;

interface Member {
  readonly device: Device;
  readonly clock: DeviceClock;
  /** The places of the points at each object address. */
  readonly places: ReadonlyMap<number, readonly number[]>;
  readonly timers: NodeJS.Timeout[];
  retry?: NodeJS.Timeout;
  /** Until its interrogation has ended, events may come from the device's buffer. */
  current: boolean;
  /** Events came meanwhile. If its clock is wrong, a new one passed for an old one, so it is interrogated once more. */
  recheck?: 'due' | 'done' | undefined;
  /** What has become of its last interrogation. */
  interrogation?: 'asked' | 'confirmed' | 'refused';
}

export class Iec104Client implements Session<number, Iec104Station, Order> {
  private readonly transport: Transport;
  /** The transport reads these each time, so that an edit holds without a new connection. */
  private readonly settings: TransportSettings;
  private readonly commands: CommandExchanges;
  private members: Member[] = [];
  private byCommonAddress = new Map<number, Member[]>();
  /** Interrogations and clock syncs that wait for the window, one of each kind for a common address. */
  private readonly requests = new Map<string, () => Asdu>();
  private readonly listings = new Set<Listing>();
  private readonly noted = new Set<string>();

  constructor(
    private readonly wire: SessionWire,
    station: Iec104Station,
  ) {
    this.settings = { ...station };
    this.transport = new Transport('master', this.settings, {
      write: (frame) => wire.send(frame),
      received: (asdu, taken) => {
        this.take(asdu);
        wire.whenStored(taken);
      },
      writable: () => {
        this.commands.writable();
        this.sendRequests();
      },
      failed: (reason) => wire.close(reason),
    });
    this.commands = new CommandExchanges(this.transport);
    this.transport.start();
  }

  setDevices(devices: readonly Device[]): void {
    const before = new Map(this.members.map((member) => [member.device, member]));
    for (const member of this.members) if (!devices.includes(member.device)) leave(member);
    Object.assign(this.settings, devices[0]?.station);
    const remaining = new Set(devices.map(({ station }) => station.commonAddress));
    for (const common of this.byCommonAddress.keys())
      if (!remaining.has(common)) this.requests.delete(`${common} ${SYSTEM.clockSync}`);
    this.members = devices.map((device) => before.get(device) ?? this.join(device));
    this.byCommonAddress = groupBy(this.members, ({ device }) => device.station.commonAddress);
    this.noted.clear();
    this.sendRequests();
  }

  frame(bytes: Buffer): void {
    this.transport.frame(bytes);
  }

  discarded(bytes: Buffer, reason: string): void {
    // Only a new connection makes the device send it again.
    if (beginsFrame(bytes)) this.wire.close(reason);
  }

  deviceOf(frame: Buffer): string | undefined {
    if (frame.length < APCI_SIZE + HEADER_SIZE) return undefined;
    return this.byCommonAddress.get(frame.readUInt16LE(APCI_SIZE + 4))?.[0]?.device.id;
  }

  command(device: Device, order: Order, args: Readonly<Record<string, Value>>, wire: CommandWire): Promise<void> {
    return this.commands.send(device.station, this.clockOf(device), order, args, wire);
  }

  async browse(station: Iec104Station, { timeout, only }: BrowseOptions<number>): Promise<Found[]> {
    const listing = new Listing(station.commonAddress, timeout, (type) => {
      this.enqueue(station, type);
      this.sendRequests();
    });
    this.listings.add(listing);
    const found = await listing.result.finally(() => this.listings.delete(listing));
    return only === undefined ? found : found.filter(({ address }) => address === String(only));
  }

  test(): void {
    this.transport.test();
  }

  dispose(reason: string): void {
    this.transport.end();
    this.commands.dispose(reason);
    for (const listing of this.listings) listing.end(new Error(reason));
    for (const member of this.members) leave(member);
  }

  private clockOf({ station }: Device): DeviceClock {
    return new DeviceClock(zoneOf(station.zone ?? this.wire.zone) as NonNullable<ReturnType<typeof zoneOf>>);
  }

  private join(device: Device): Member {
    const { interrogation, counters, clockSync } = device.station;
    const places = groupBy([...device.targets.keys()], (index) => device.targets[index]?.address as number);
    const member: Member = {
      device,
      clock: this.clockOf(device),
      places,
      timers: [],
      current: interrogation === 'off',
    };
    const repeat = (type: number, when: Repetition): void => {
      if (when !== 'off') this.request(member, type);
      // A short period must not put off for ever the finding that nothing answers.
      const again = (): void => {
        if (type !== SYSTEM.interrogation || member.interrogation !== 'asked') this.request(member, type, true);
      };
      if (typeof when === 'number') member.timers.push(setInterval(again, when));
    };
    // The clock first, so that the values which follow have right times.
    repeat(SYSTEM.clockSync, clockSync);
    repeat(SYSTEM.interrogation, interrogation);
    repeat(SYSTEM.counterInterrogation, counters);
    return member;
  }

  private enqueue({ commonAddress, originator }: Iec104Station, type: number, clock?: DeviceClock): void {
    this.requests.set(`${commonAddress} ${type}`, () => ({
      ...{ type, cause: CAUSE.activation, commonAddress, originator },
      objects: [{ address: 0, value: QUALIFIERS[type] ?? 0, flags: 0, time: clock?.timeOf(nowMicros()) }],
    }));
  }

  private request(member: Member, type: number, now = false): void {
    this.enqueue(member.device.station, type, member.clock);
    if (type === SYSTEM.interrogation) {
      clearTimeout(member.retry);
      member.interrogation = 'asked';
      member.retry = setTimeout(() => this.overdue(member), RETRY_AFTER);
    }
    if (now) this.sendRequests();
  }

  /** An RTU answers test frames even when a station behind it is dead, so only an interrogation finds that out. */
  private overdue(member: Member): void {
    // Some devices never send a termination.
    if (member.interrogation === 'confirmed') return this.interrogated(member);
    if (member.interrogation === 'asked')
      this.wire.offline(
        member.device.id,
        msg`the general interrogation was not answered within ${formatSpan(RETRY_AFTER)}`,
      );
    this.request(member, SYSTEM.interrogation, true);
  }

  private interrogated(member: Member): void {
    clearTimeout(member.retry);
    member.current = member.recheck !== 'due';
    if (member.current) return;
    member.recheck = 'done';
    this.request(member, SYSTEM.interrogation, true);
  }

  private sendRequests(): void {
    for (const [key, make] of this.requests) {
      if (!this.transport.canSend || !this.transport.send(encodeAsdu(make()))) return;
      this.requests.delete(key);
    }
  }

  private take(bytes: Buffer): void {
    let asdu: Asdu;
    try {
      asdu = decodeAsdu(bytes);
    } catch (error) {
      return this.wire.note(msg`not stored: ${messageOf(error)}`);
    }
    const type = OBJECT_TYPES.get(asdu.type);
    for (const listing of this.listings)
      if (listing.commonAddress === asdu.commonAddress && !asdu.test) listing.take(asdu);
    const members = this.byCommonAddress.get(asdu.commonAddress);
    if (!members) return this.noteOnce(msg`no device has common address ${asdu.commonAddress}`);
    if (!type) return this.noteOnce(msg`type ${asdu.type} is not supported`);
    if (asdu.test) return this.noteOnce(msg`frames with the test bit are ignored`);
    if (type.role === 'monitored') this.takeValues(asdu, type.kind, members);
    else if (type.role === 'system') for (const member of members) this.takeAnswer(asdu, member);
    else if (!this.commands.answer(asdu)) this.wire.note(msg`it came late, twice or unasked`, members[0]?.device.id);
  }

  private takeValues({ objects, cause, negative, commonAddress }: Asdu, kind: MonitoredKind, members: Member[]): void {
    if (negative || cause >= CAUSE.unknownType) return;
    // An interrogation may give a value with the time of its last change. It is still the present state.
    const asked = cause === CAUSE.request || cause >= CAUSE.interrogated;
    for (const member of members) {
      const { device, clock, places, current } = member;
      if (asked && member.interrogation === 'asked' && cause === CAUSE.interrogated) member.interrogation = 'confirmed';
      if (!current && !asked && member.interrogation === 'confirmed' && objects[0]?.time) member.recheck ??= 'due';
      const updates: RawUpdate[] = [];
      for (const object of objects) {
        for (const index of places.get(object.address) ?? []) {
          const raw = rawOf(kind, object, device.targets[index]?.type ?? 'float64');
          updates.push({ index, raw, at: object.time && clock.instantOf(object.time), buffered: !current && !asked });
        }
      }
      this.wire.update(device.id, updates);
    }
    for (const { address } of objects) {
      if (this.noted.size < MAX_NOTED && !members.some(({ places }) => places.has(address)))
        this.noteOnce(msg`no point has address ${address} of common address ${commonAddress}`);
    }
  }

  private takeAnswer(asdu: Asdu, member: Member): void {
    const { id, station } = member.device;
    const refusal = refusalIn(asdu);
    if (asdu.type === SYSTEM.interrogation) member.interrogation = refusal === undefined ? 'confirmed' : 'refused';
    if (asdu.cause === CAUSE.unknownCommonAddress) return this.wire.offline(id, refusal as string);
    if (asdu.type === SYSTEM.endOfInitialisation && member.current) {
      this.wire.offline(id, msg`the device has restarted`);
      member.current = station.interrogation === 'off';
      member.recheck = undefined;
      if (station.clockSync !== 'off') this.request(member, SYSTEM.clockSync);
      if (!member.current) this.request(member, SYSTEM.interrogation);
      if (station.counters !== 'off') this.request(member, SYSTEM.counterInterrogation);
      this.sendRequests();
    }
    this.wire.online(id);
    if (asdu.type !== SYSTEM.interrogation) {
      if (refusal !== undefined) this.wire.note(msg`${OBJECT_TYPES.get(asdu.type)?.name}: ${refusal}`, id);
      return;
    }
    this.wire.warn(id, refusal && msg`the general interrogation was refused: ${refusal}`);
    if (refusal !== undefined) member.current = true;
    else if (asdu.cause === CAUSE.termination) this.interrogated(member);
  }

  private noteOnce(text: string): void {
    if (this.noted.size >= MAX_NOTED || this.noted.has(text)) return;
    this.noted.add(text);
    this.wire.note(text);
  }
}

function leave({ timers, retry }: Member): void {
  for (const timer of [...timers, retry]) clearTimeout(timer);
}
