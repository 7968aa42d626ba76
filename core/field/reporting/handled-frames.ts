import { msg } from '../../base/messages.ts';
import { formatTime, type Micros } from '../../base/time.ts';
import { BadValue, type Reading, type Value } from '../../base/values/point.ts';
import type { Answer, Message } from '../../wire/protocols/protocol.ts';
import type { Channel } from '../connections/channel.ts';
import type { Device } from '../devices/device.ts';
import { readingOf } from '../devices/ingest.ts';
import type { Handlers } from './handlers.ts';

/** A connection is not read while this many of its frames are with handlers. */
const MAX_WITH_HANDLERS = 256;

interface Arrival {
  readonly frame: Buffer;
  readonly messages: readonly Message[];
  readonly devices: readonly Device[];
  readonly arrivedAt: Micros | undefined;
  /** Its sender waits for a reply. */
  readonly answered: boolean;
}

export interface Handled {
  readonly answer: Answer;
  readonly failure: string | undefined;
  /** A row was added to history's open group, in this very turn. */
  readonly stored: boolean;
}

/** One connection's frames on their way through users' handlers. A frame is stored whole or not at all. */
export class HandledFrames {
  private underWay = 0;
  /** Each device's last frame of those that must end in order. */
  private readonly lastInOrder = new Map<Device, Promise<void>>();

  constructor(
    private readonly channel: Channel,
    private readonly handlers: Handlers,
  ) {}

  /** A frame of this device has yet to get a reply that later ones must not overtake. */
  holdsUp(device: Device): boolean {
    return this.lastInOrder.has(device);
  }

  take(arrival: Arrival, done: (handled: Handled) => void): void {
    // A device can tell which frame a reply without an id acknowledges only by its place.
    if (!arrival.answered || arrival.messages[0]?.id !== undefined) return void this.run(arrival, undefined, done);
    const device = arrival.devices[0] as Device;
    const ended: Promise<void> = this.run(arrival, this.lastInOrder.get(device), (handled) => {
      if (this.lastInOrder.get(device) === ended) this.lastInOrder.delete(device);
      done(handled);
    });
    this.lastInOrder.set(device, ended);
  }

  private async run(
    { frame, messages, devices, arrivedAt }: Arrival,
    earlier: Promise<void> | undefined,
    done: (handled: Handled) => void,
  ): Promise<void> {
    const { channel, handlers } = this;
    const { ingest, events, devices: registry, running } = channel.context;
    if (++this.underWay === MAX_WITH_HANDLERS) channel.flow.hold();
    const inputs = messages.map((message, index) => inputOf(message, devices[index] as Device, arrivedAt));
    const kept: typeof inputs = [];
    const fields = {};
    let failure: string | undefined;
    for (const input of inputs) {
      const { device, model, type, id, at, values } = input;
      const shown = { device: device.id, model, type, id, at: formatTime(at), values, frame };
      const result = await handlers.run(handlers.find(model, type) ?? [], shown);
      failure = result.failure;
      if (failure !== undefined) break;
      Object.assign(fields, result.fields);
      if (result.store) kept.push(input);
    }
    await earlier;
    if (this.underWay-- === MAX_WITH_HANDLERS) channel.flow.release();

    if (
      !running() ||
      inputs.some(({ device, model }) => registry.get(device.id) !== device || device.model.id !== model)
    ) {
      failure ??= msg`its device was removed or given another model, or the gateway stopped`;
    }
    let stored = false;
    if (failure === undefined) {
      for (const { device, unreadable, values, at } of kept) {
        if (ingest.report(device, { ...unreadable, ...values }, at, channel)) stored = true;
      }
    } else {
      const device = devices[0]?.id;
      channel.trace.note(channel.peer, failure, device);
      events.emit('fault', { code: 'handler-failed', link: channel.link.id, device, message: failure });
    }
    done({ answer: { ok: failure === undefined, fields }, failure, stored });
  }
}

/** Handlers see only the values that could be read. */
function inputOf(message: Message, device: Device, arrivedAt: Micros | undefined) {
  const values: Record<string, Value> = {};
  const unreadable: Record<string, Reading> = {};
  device.model.derivation.read.forEach((point, index) => {
    const reading = readingOf(message.values ?? [], point, index);
    if (reading instanceof BadValue) unreadable[point.name] = reading;
    else if (reading !== undefined) values[point.name] = reading;
  });
  const at = message.at ?? arrivedAt ?? device.stamp();
  return { device, model: device.model.id, type: message.type, id: message.id, at, values, unreadable };
}
