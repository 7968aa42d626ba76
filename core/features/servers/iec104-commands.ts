// Direct and select-before-operate commands from a master.
import { msg } from '../../base/messages.ts';
import { formatSpan, type Instant, nowMicros } from '../../base/time.ts';
import { BadValue, type Value } from '../../base/values/point.ts';
import { type Asdu, CAUSE, type InformationObject, mirrored } from '../../wire/protocols/iec104/asdu.ts';
import type { DeviceClock } from '../../wire/protocols/iec104/time.ts';
import { DOUBLE, SELECT } from '../../wire/protocols/iec104/types.ts';
import { numberOf } from '../../wire/protocols/iec104/values.ts';
import type { Master } from './iec104-master.ts';
import type { Iec104Plan } from './section.ts';
import type { Controls, Order } from './service.ts';
import type { Iec104Entry } from './settings.ts';

export interface Request {
  readonly master: Master;
  readonly bytes: Buffer;
  readonly asdu: Asdu;
  readonly object: InformationObject;
  /** Answers with the negative bit. */
  refuse(cause: number, reason: string): void;
}

interface Selection {
  readonly master: Master;
  /** The type, value and qualifier that the execute must repeat. */
  readonly what: string;
  readonly until: Instant;
}

function commandedValue({ type }: Iec104Entry, value: number): Value | BadValue {
  if (type === 'single') return value === 1;
  if (type !== 'double' && type !== 'step') return numberOf(type, value);
  const sound = value === DOUBLE.on || value === DOUBLE.off;
  return sound ? value === DOUBLE.on : new BadValue(msg`the state ${value} is not permitted in a command`);
}

export class Iec104Commands {
  private readonly selections = new Map<Iec104Entry, Selection>();

  constructor(
    private readonly plan: Iec104Plan,
    private readonly clock: DeviceClock,
    private readonly controls: Controls,
  ) {}

  take(entry: Iec104Entry, request: Request): void {
    const { master, bytes, asdu, object } = request;
    const held = this.selections.get(entry);
    const own = held?.master === master ? held : undefined;
    const live = held !== undefined && performance.now() < held.until && !held.master.peer.signal.aborted;
    // Whatever follows a select uses it up.
    if (own) this.selections.delete(entry);
    if (asdu.cause === CAUSE.deactivation) {
      if (own) master.reply(mirrored(bytes, CAUSE.deactivationConfirmed));
      else request.refuse(CAUSE.deactivationConfirmed, msg`it was not selected`);
      return;
    }
    const refuse = (reason: string): void => request.refuse(CAUSE.confirmation, reason);
    const order = this.orderOf(entry, request);
    if (typeof order === 'string') return refuse(order);
    const objection = this.controls.objection(order);
    if (objection) return refuse(objection.reason);
    if (live && !own) return refuse(msg`another master has selected it`);

    const what = [asdu.type, object.value, object.flags & ~SELECT].join();
    if (object.flags & SELECT) {
      const obstacle = this.controls.obstacle(entry);
      if (obstacle !== undefined) return refuse(obstacle);
      this.selections.set(entry, { master, what, until: performance.now() + this.plan.selectTimeout });
      return master.reply(mirrored(bytes, CAUSE.confirmation));
    }
    if (!own && entry.select) return refuse(msg`it was not selected`);
    if (own && !live) return refuse(msg`it was selected more than ${formatSpan(this.plan.selectTimeout)} ago`);
    if (own && own.what !== what) return refuse(msg`it differs from the command that was selected`);
    void this.execute(order, request);
  }

  /** The order, or why there is none. */
  private orderOf(entry: Iec104Entry, { master: { peer }, bytes, asdu, object }: Request): Order | string {
    if (asdu.test) return msg`it is marked as a test`;
    const value = commandedValue(entry, object.value);
    if (value instanceof BadValue) return value.reason;
    if (!object.time) return { entry, value, peer };
    const { maxCommandAge } = this.plan;
    const at = this.clock.instantOf(object.time);
    if (at === undefined || Math.abs(nowMicros() - at) > maxCommandAge * 1000)
      return msg`its time is not within ${formatSpan(maxCommandAge)} of the gateway's clock`;
    return { entry, value, peer, notAfter: at + maxCommandAge * 1000, key: bytes.toString('hex') };
  }

  private async execute(order: Order, { master, bytes, object, refuse }: Request): Promise<void> {
    const { outcome, reason = '' } = await this.controls.send(order);
    if (outcome === 'confirmed') {
      master.reply(mirrored(bytes, CAUSE.confirmation));
      master.report([mirrored(bytes, CAUSE.termination)]);
    } else if (outcome !== 'unknown') refuse(CAUSE.confirmation, reason);
    // The protocol has only yes and no, and either could be false. The master's own timeout says "unknown".
    else master.peer.note(msg`the command to ${object.address} may have acted, so it gets no answer: ${reason}`);
  }
}
