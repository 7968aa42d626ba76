import { msg } from '../../../base/messages.ts';
import { formatSpan } from '../../../base/time.ts';
import type { Value } from '../../../base/values/point.ts';
import {
  type Answer,
  type Change,
  deviceOfFrame,
  encodeFrame,
  type Notification,
  type Request,
  sharedClock,
} from '../../links/opcua/frames.ts';
import { explainStatus } from '../../links/opcua/status.ts';
import { Refusal, type Target } from '../polled.ts';
import type { BrowseOptions, CommandWire, Found, RawUpdate, Session, SessionDevice, SessionWire } from '../session.ts';
import { foundOf } from './listing.ts';
import type { Method, OpcuaStation } from './settings.ts';
import { type PointType, pointTypeOf, rawOf, typedValue, writtenAs } from './values.ts';

type Device = SessionDevice<string, OpcuaStation>;

const ITEMS_PER_FRAME = 500;
/** A point that is sampled less often than this is asked for afresh after a write. */
const SLOW_SAMPLING = 1000;
/** Listing a large server takes hundreds of requests. */
const LIST_WITHIN = 120_000;
/** With these the server does not say whether the plant has acted. */
const IN_DOUBT =
  /^(Uncertain|Bad(_0x.*|Timeout|RequestTimeout|RequestInterrupted|CommunicationError|NoCommunication|InternalError|UnexpectedError|UnknownResponse)?$)/;

const deadlineOf = ({ deadline }: CommandWire): number => Math.floor(sharedClock() + deadline - performance.now());

function conclude({ withheld, failed, status }: Answer): void {
  if (withheld)
    throw new Error(withheld === 'deadline' ? msg`the deadline passed first` : msg`the peer is not reading`);
  if (status === undefined || status.startsWith('Good')) return;
  const refused = failed ? status === 'BadUserAccessDenied' : !IN_DOUBT.test(status);
  throw refused ? new Refusal(explainStatus(status)) : new Error(explainStatus(status));
}

export class OpcuaClient implements Session<string, OpcuaStation, Method> {
  readonly deviceOf = deviceOfFrame;
  /** By a number that is never used again, so that a change for an old model cannot land in a new one. */
  private readonly watched = new Map<number, Device>();
  private readonly waiting = new Map<number, (answer: Answer | Error) => void>();
  private lastNumber = 0;

  constructor(private readonly wire: SessionWire) {}

  setDevices(devices: readonly Device[]): void {
    const added = new Set(devices);
    for (const [watch, device] of this.watched) {
      if (added.delete(device)) continue;
      this.watched.delete(watch);
      this.send({ op: 'unmonitor', device: device.id, watch });
    }
    for (const device of added) {
      const watch = ++this.lastNumber;
      this.watched.set(watch, device);
      const items = device.targets.map(({ address }, index): [number, string] => [index, address]);
      while (items.length > 0) this.monitor(watch, device, items.splice(0, ITEMS_PER_FRAME));
    }
  }

  frame(bytes: Buffer): void {
    try {
      const frame: Notification = JSON.parse(bytes.toString());
      if (frame.op === 'data') this.changed(frame.watch, frame.changes);
      else if (frame.op === 'answer') this.waiting.get(frame.id)?.(frame);
    } catch {
      this.wire.close(msg`the opcua protocol needs a link of kind opcua`);
    }
  }

  async write(device: Device, index: number, raw: Value, wire: CommandWire): Promise<void> {
    const { address: node, type } = device.targets[index] as Target<string>;
    // A write needs the node's exact type. The read also shows that the server answers, before anything can act.
    const held = await this.ask((id) => ({ op: 'read', device: device.id, id, node }), wire.prepare, wire.timeout);
    if (held.failed) throw new Error(explainStatus(held.status as string));
    if (held.type?.endsWith('[]')) throw new Error(msg`a point cannot hold the node's type, ${held.type}`);
    const value = typedValue(raw, writtenAs(held.type) ?? (type as PointType));
    const write = (id: number): Request => ({
      op: 'write',
      device: device.id,
      id,
      node,
      ...value,
      deadline: deadlineOf(wire),
    });
    conclude(await this.ask(write, wire.act, wire.timeout));
    if (device.every <= SLOW_SAMPLING) return;
    for (const [watch, one] of this.watched) if (one === device) this.monitor(watch, device, [[index, node]]);
  }

  async command(
    device: Device,
    method: Method,
    args: Readonly<Record<string, Value>>,
    wire: CommandWire,
  ): Promise<void> {
    const { address: node, object } = method;
    const inputs = method.arguments.map(({ name, type, value }) => typedValue(value ?? (args[name] as Value), type));
    const state = await this.ask(
      (id) => ({ op: 'read', device: device.id, id, node: 'i=2259' }),
      wire.prepare,
      wire.timeout,
    );
    if (state.failed) throw new Error(explainStatus(state.status as string));
    const call = (id: number): Request => ({
      op: 'call',
      device: device.id,
      id,
      node,
      object,
      inputs,
      deadline: deadlineOf(wire),
    });
    conclude(await this.ask(call, wire.act, wire.timeout));
  }

  async browse(_station: OpcuaStation, { timeout, only }: BrowseOptions<string>): Promise<Found[]> {
    const send = (frame: Buffer): string | undefined =>
      this.wire.send(frame) ? undefined : msg`the connection is closed`;
    const answer = await (only === undefined
      ? this.ask((id) => ({ op: 'browse', id }), send, LIST_WITHIN)
      : this.ask((id) => ({ op: 'read', id, node: only }), send, timeout));
    if (answer.failed) throw new Refusal(explainStatus(answer.status as string));
    if (only !== undefined) {
      const type = pointTypeOf(answer.type) ?? 'float64';
      return [{ address: only, type, raw: rawOf(answer, type) }];
    }
    if (answer.more) this.wire.note(msg`the server holds more variables than can be listed; type the others' node ids`);
    return (answer.variables ?? []).flatMap((variable) => foundOf(variable) ?? []);
  }

  dispose(reason: string): void {
    for (const settle of [...this.waiting.values()]) settle(new Error(reason));
  }

  /** A device whose items were not asked for would never be heard from, so the connection starts again. */
  private send(request: Request): void {
    if (!this.wire.send(encodeFrame(request))) this.wire.close(msg`the subscription could not be changed`);
  }

  private monitor(watch: number, { id, every, station }: Device, items: [number, string][]): void {
    this.send({ op: 'monitor', device: id, watch, every, queue: station.queue, items });
  }

  private changed(watch: number, changes: readonly Change[]): void {
    const device = this.watched.get(watch);
    if (!device) return;
    const updates: RawUpdate[] = [];
    for (const change of changes) {
      const { index, at, overflow } = change;
      const target = device.targets[index];
      if (!target || target.address !== change.node) continue;
      if (overflow) this.wire.note(msg`the server dropped changes of ${target.name}: raise queue`, device.id);
      updates.push({ index, raw: rawOf(change, target.type), at: Number.isSafeInteger(at) ? at : undefined });
    }
    this.wire.update(device.id, updates);
  }

  private ask(
    make: (id: number) => Request,
    write: (frame: Buffer) => string | undefined,
    timeout: number,
  ): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const id = ++this.lastNumber;
      const refusal = write(encodeFrame(make(id)));
      if (refusal !== undefined) return reject(new Error(refusal));
      const settle = (answer: Answer | Error): void => {
        clearTimeout(timer);
        this.waiting.delete(id);
        if (answer instanceof Error) reject(answer);
        else resolve(answer);
      };
      const timer = setTimeout(() => settle(new Error(msg`no answer within ${formatSpan(timeout)}`)), timeout);
      this.waiting.set(id, settle);
    });
  }
}
