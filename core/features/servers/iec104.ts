// The IEC 104 outstation's answers.
import type { Zone } from 'luxon';
import { messageOf } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { zoneOf } from '../../base/zones.ts';
import { apduRule } from '../../wire/protocols/iec104/apci.ts';
import { type Asdu, BROADCAST, CAUSE, decodeAsdu, encodeAsdu, mirrored } from '../../wire/protocols/iec104/asdu.ts';
import { DeviceClock } from '../../wire/protocols/iec104/time.ts';
import { OBJECT_TYPES, SYSTEM } from '../../wire/protocols/iec104/types.ts';
import { Changes } from './iec104-changes.ts';
import { Iec104Commands, type Request } from './iec104-commands.ts';
import { Master, type Station } from './iec104-master.ts';
import { packed } from './iec104-objects.ts';
import type { Iec104Plan } from './section.ts';
import type { Peer, Service, ServiceContext } from './service.ts';
import { type Iec104Entry, isControl } from './settings.ts';

/** The qualifier of a station interrogation. */
const STATION = 20;
/** Of a counter interrogation: the request for all counters, and the freeze that resets nothing. */
const [ALL_COUNTERS, FREEZE] = [5, 1];

const BROADCASTS: readonly number[] = [SYSTEM.interrogation, SYSTEM.counterInterrogation, SYSTEM.clockSync];
const SERVED: readonly number[] = [...BROADCASTS, SYSTEM.read, SYSTEM.test];

export class Outstation implements Service, Station {
  readonly clock: DeviceClock;
  readonly queues: Changes['queues'];
  readonly rule = apduRule;
  private readonly changes: Changes;
  private readonly commands: Iec104Commands;
  private readonly entries: ReadonlyMap<number, Iec104Entry>;
  private readonly masters = new Set<Master>();
  private initialised = false;
  private flushing: NodeJS.Immediate | undefined;

  constructor(
    readonly plan: Iec104Plan,
    context: ServiceContext,
  ) {
    this.clock = new DeviceClock(zoneOf(plan.zone) as Zone);
    this.entries = new Map(plan.map.map((entry) => [entry.address, entry]));
    this.commands = new Iec104Commands(plan, this.clock, context.controls);
    this.changes = new Changes(plan, context, () => {
      this.flushing ??= setImmediate(() => {
        this.flushing = undefined;
        for (const master of this.masters) master.flush();
      });
    });
    this.queues = this.changes.queues;
  }

  get waiting(): number {
    return this.queues[0].waiting + this.queues[1].waiting;
  }

  accept(peer: Peer): (frame: Buffer) => void {
    const master = new Master(peer, this);
    this.masters.add(master);
    peer.signal.addEventListener('abort', () => {
      master.transport.end();
      this.masters.delete(master);
    });
    return (frame) => master.take(frame);
  }

  stop(): void {
    this.changes.stop();
    clearImmediate(this.flushing);
  }

  /** The end of initialisation tells the first master that events from before are gone. */
  started(master: Master): void {
    if (this.initialised) return;
    this.initialised = true;
    const { commonAddress } = this.plan;
    const objects = [{ address: 0, value: 0, flags: 0 }];
    master.reply(encodeAsdu({ type: SYSTEM.endOfInitialisation, cause: CAUSE.initialised, commonAddress, objects }));
  }

  background(): Buffer[] {
    return this.present(this.served(false), CAUSE.background);
  }

  request(received: Buffer, master: Master): void {
    const bytes = Buffer.from(received);
    let asdu: Asdu;
    try {
      asdu = decodeAsdu(bytes);
    } catch (error) {
      return master.peer.close(messageOf(error));
    }
    const [object] = asdu.objects;
    const refuse = (cause: number, reason: string): void => {
      master.peer.note(msg`type ${asdu.type} at address ${object?.address ?? 0} was refused: ${reason}`);
      master.reply(mirrored(bytes, cause, true));
    };
    const type = OBJECT_TYPES.get(asdu.type);
    const isCommand = type?.role === 'command' && type.kind !== 'bitstring';
    if (!isCommand && !SERVED.includes(asdu.type)) return refuse(CAUSE.unknownType, msg`this type is not served`);
    if (asdu.commonAddress === BROADCAST && BROADCASTS.includes(asdu.type))
      bytes.writeUInt16LE(this.plan.commonAddress, 4);
    else if (asdu.commonAddress !== this.plan.commonAddress)
      return refuse(CAUSE.unknownCommonAddress, msg`common address ${asdu.commonAddress} is not this server's`);
    const usual = asdu.type === SYSTEM.read ? CAUSE.request : CAUSE.activation;
    if (asdu.negative || (asdu.cause !== usual && !(isCommand && asdu.cause === CAUSE.deactivation)))
      return refuse(CAUSE.unknownCause, msg`cause ${asdu.cause} is not served for this type`);
    if (!object || asdu.objects.length > 1) return refuse(CAUSE.unknownAddress, msg`it must hold exactly one object`);

    const request = { master, bytes, asdu, object, refuse };
    const entry = this.entries.get(object.address);
    if (isCommand && entry?.type === type.kind && isControl(entry)) this.commands.take(entry, request);
    else if (asdu.type === SYSTEM.read && entry?.point !== undefined)
      master.report(this.present([entry], CAUSE.request, asdu.originator));
    else if (isCommand || asdu.type === SYSTEM.read || object.address !== 0)
      refuse(CAUSE.unknownAddress, msg`nothing of this type is mapped there`);
    else if (asdu.type === SYSTEM.interrogation || asdu.type === SYSTEM.counterInterrogation) this.interrogate(request);
    else if (asdu.type === SYSTEM.clockSync && object.time && this.clock.instantOf(object.time) === undefined)
      refuse(CAUSE.confirmation, msg`its time is not valid`);
    // A test is echoed. So is a clock sync: this computer's clock is its owner's to set.
    else master.reply(mirrored(bytes, CAUSE.confirmation));
  }

  private interrogate({ master, bytes, asdu, object: { value }, refuse }: Request): void {
    const counters = asdu.type === SYSTEM.counterInterrogation;
    const freeze = counters ? value >> 6 : 0;
    if (counters ? (value & 0x3f) !== ALL_COUNTERS || freeze > FREEZE : value !== STATION)
      return refuse(CAUSE.confirmation, msg`groups and resets are not served`);
    const purpose = String(asdu.type);
    if (master.isReporting(purpose)) return refuse(CAUSE.confirmation, msg`the interrogation before it has not ended`);
    master.reply(mirrored(bytes, CAUSE.confirmation));
    const cause = counters ? CAUSE.counterInterrogated : CAUSE.interrogated;
    const values = freeze ? [] : this.present(this.served(counters), cause, asdu.originator);
    master.report([...values, mirrored(bytes, CAUSE.termination)], purpose);
  }

  private served(counters: boolean): Iec104Entry[] {
    return this.plan.map.filter(({ point, type }) => point !== undefined && (type === 'counter') === counters);
  }

  private present(entries: readonly Iec104Entry[], cause: number, originator = 0): Buffer[] {
    const objects = entries.map((entry) => this.changes.present(entry));
    return packed(objects, { cause, originator, commonAddress: this.plan.commonAddress });
  }
}
