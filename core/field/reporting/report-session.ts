import { messageOf } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import type { ReportingModel } from '../../site/model.ts';
import type { FrameRule } from '../../wire/framing/framer.ts';
import type { Delivery } from '../../wire/links/link.ts';
import type { Describe, Message } from '../../wire/protocols/protocol.ts';
import type { Channel } from '../connections/channel.ts';
import type { ExpectedDevices } from '../connections/expected-devices.ts';
import type { ProtocolSession } from '../connections/protocol-session.ts';
import type { Device } from '../devices/device.ts';
import { Acknowledgements, ackFor, type PendingAck, PendingReceipt } from './acknowledgements.ts';
import { HandledFrames } from './handled-frames.ts';
import type { Handlers } from './handlers.ts';
import { admit, heardOn, onlyDevice, peerId } from './identity.ts';
import { PendingCommands } from './pending-commands.ts';

/** A connection whose devices report by themselves: from frame to device, history and reply. */
export class ReportSession implements ProtocolSession {
  readonly dialect: string;
  readonly rule: FrameRule;
  readonly unsolicited = true;
  private expected: ExpectedDevices;
  private readonly acknowledgements: Acknowledgements;
  private pendingCommands: PendingCommands | undefined;
  /** Of the message in hand. */
  private delivery: Delivery | undefined;
  private receipt: PendingReceipt | undefined;
  /** The model that decoded the frame in hand. */
  private model: ReportingModel;
  private handledFrames: HandledFrames | undefined;

  constructor(
    private readonly channel: Channel,
    private readonly handlers: Handlers,
  ) {
    this.expected = channel.expected;
    this.model = this.expected.reporting[0] as ReportingModel;
    this.dialect = this.model.dialect;
    this.rule = this.model.codec.framing(channel.connection.carrier);
    this.acknowledgements = new Acknowledgements(channel);
  }

  get commands(): PendingCommands {
    this.pendingCommands ??= new PendingCommands(this.channel);
    return this.pendingCommands;
  }

  refresh(): void {
    this.expected = this.channel.expected;
    // A device that is now declared behind this DTU takes the place of the one that was accepted under the DTU's id.
    const { connection, devices } = this.channel;
    const [declared] = this.expected.declared;
    for (const device of connection.dtu !== undefined && declared?.dtu === connection.dtu ? devices : []) {
      if (device.id !== connection.dtu || device.plan.dtu === connection.dtu) continue;
      this.channel.release(device);
      this.channel.context.devices.offline(device, msg`"${declared?.id}" is now declared behind its DTU`);
    }
  }

  begin(_: Buffer, delivery: Delivery | undefined): void {
    this.delivery = delivery;
    this.receipt = delivery?.settle && new PendingReceipt(delivery);
  }

  end(): void {
    this.receipt?.done();
    this.delivery = this.receipt = undefined;
  }

  frame(frame: Buffer): void {
    let messages: readonly Message[];
    try {
      messages = this.decode(frame);
    } catch (error) {
      return this.reject(frame, messageOf(error));
    }
    const { channel, model } = this;
    const [first] = messages;
    if (!first) return this.reject(frame, msg`it holds no message`);
    if (first.kind === 'reply') return this.answered(frame, first);

    // All or nothing, so that a reply never acknowledges a reading that was turned away.
    const devices = new Array<Device>(messages.length);
    for (let index = 0; index < messages.length; index++) {
      const id = this.idOf(messages[index] as Message) ?? peerId(channel);
      const device = id === undefined ? msg`it names no device` : admit(id, channel, this.expected);
      if (typeof device === 'string') return this.reject(frame, device, id);
      if (device.model !== model) return this.reject(frame, msg`device "${id}" is of model "${device.model.id}"`, id);
      devices[index] = device;
    }
    const device = (devices[0] as Device).id;
    channel.trace.frame('in', channel.peer, frame, device, this.describer());
    this.receipt?.taken();
    if (this.delivery?.retained && (first.at ?? 0) <= (devices[0] as Device).latest)
      return this.recall(messages, devices);

    const { handlers } = this;
    const { ingest, events } = channel.context;
    if ((first.device ?? this.delivery?.device) !== undefined) channel.named = true;
    let handled = this.handledFrames?.holdsUp(devices[0] as Device) ?? false;
    for (let index = 0; index < messages.length; index++) {
      const message = messages[index] as Message;
      const sender = devices[index] as Device;
      if (!this.delivery?.retained) heardOn(sender, channel);
      if (message.warning !== undefined) channel.trace.note(channel.peer, message.warning, sender.id);
      if (message.kind === 'heartbeat') events.emit('heartbeat', sender);
      handled ||= handlers.find(model.id, message.type) !== undefined;
    }
    if (messages.length === 1 && !this.delivery?.retained) this.pendingCommands?.reported(first, device, this.delivery);
    const ack = ackFor(model.codec, first, frame, device);
    if (handled) return this.handle(ack, messages, devices);
    let stored = false;
    for (let index = 0; index < messages.length; index++) {
      const { values, at } = messages[index] as Message;
      if (values && ingest.report(devices[index] as Device, values, at ?? this.delivery?.arrivedAt, channel))
        stored = true;
    }
    this.acknowledge(ack, stored, this.receipt);
  }

  /** Tries the connection's models in turn, and prefers that of the device which the frame names. */
  private decode(frame: Buffer): readonly Message[] {
    const models = this.expected.reporting;
    let fault: unknown;
    for (const model of models) {
      let messages: readonly Message[];
      try {
        messages = this.decodeAs(model, frame);
      } catch (error) {
        fault ??= error;
        continue;
      }
      const id = models.length > 1 && messages[0] ? this.idOf(messages[0]) : undefined;
      const own = id === undefined ? undefined : this.channel.context.devices.get(id)?.model;
      return own?.mode === 'reporting' && own !== model && models.includes(own) ? this.decodeAs(own, frame) : messages;
    }
    throw fault;
  }

  private decodeAs(model: ReportingModel, frame: Buffer): readonly Message[] {
    const decoded = model.codec.decode(frame, this.delivery);
    const messages = Array.isArray(decoded) ? decoded : [decoded];
    for (const message of messages) {
      if (typeof message?.type !== 'string') throw new Error(msg`the protocol gave no message for it`);
      if (message.device !== undefined && typeof message.device !== 'string')
        throw new Error(msg`its device id is not text`);
      if (message.at !== undefined && !Number.isSafeInteger(message.at))
        throw new Error(msg`its time is not whole microseconds`);
    }
    this.model = model;
    return messages;
  }

  private describer(): Describe | undefined {
    const { codec } = this.model;
    const { device, point, reply } = this.delivery ?? {};
    const placed = point !== undefined || reply;
    return placed && codec.describeFrom ? codec.describeFrom({ device, point, reply }) : codec.describe;
  }

  private idOf(message: Message): string | undefined {
    return message.device ?? this.delivery?.device ?? this.loggedIn() ?? onlyDevice(this.channel, this.expected);
  }

  /** Many devices name themselves once, in a login frame. A datagram or message has no such memory. */
  private loggedIn(): string | undefined {
    const { connection, devices } = this.channel;
    return connection.carrier === 'stream' && devices.size === 1 ? devices.values().next().value?.id : undefined;
  }

  private answered(frame: Buffer, reply: Message): void {
    const { channel, model } = this;
    const id = this.idOf(reply);
    const names = new Set(model.commands.map(({ name }) => name));
    const awaited = this.delivery?.retained ? undefined : this.pendingCommands?.answer(reply, id, names, this.delivery);
    this.receipt?.taken();
    const describe = this.describer();
    if (awaited) channel.trace.frame('in', channel.peer, frame, awaited.request.device, describe, awaited.exchange);
    else
      channel.trace.discarded(
        channel.peer,
        frame,
        msg`it answers no command that is waiting: it came late, twice or unasked`,
        id,
        describe,
      );
    const device = channel.context.devices.get(awaited?.request.device ?? id ?? '');
    if (device?.model !== model || this.delivery?.retained || admit(device.id, channel, this.expected) !== device)
      return;
    if ((reply.device ?? this.delivery?.device) !== undefined) channel.named = true;
    heardOn(device, channel);
    // Even a late reply's readings count: its carrier will acknowledge them.
    if (reply.values && channel.context.ingest.report(device, reply.values, reply.at, channel))
      this.receiptAfterCommit(this.receipt);
  }

  /** A broker's memory of a reading, of unknown age or known already: shown as stale, never stored. */
  private recall(messages: readonly Message[], devices: readonly Device[]): void {
    const { channel } = this;
    for (const [index, device] of devices.entries())
      channel.context.ingest.recall(device, messages[index]?.values ?? [], undefined);
    channel.trace.note(channel.peer, msg`not stored: a retained message, which is not known to be new`, devices[0]?.id);
  }

  private handle(ack: PendingAck, messages: readonly Message[], devices: readonly Device[]): void {
    const { receipt } = this;
    receipt?.wait();
    this.handledFrames ??= new HandledFrames(this.channel, this.handlers);
    const { frame, answerer } = ack;
    const arrival = { frame, messages, devices, arrivedAt: this.delivery?.arrivedAt, answered: answerer !== undefined };
    this.handledFrames.take(arrival, ({ answer, failure, stored }) => {
      this.acknowledge({ ...ack, answer }, stored, receipt);
      receipt?.done(failure);
    });
  }

  private acknowledge(ack: PendingAck, stored: boolean, receipt: PendingReceipt | undefined): void {
    if (ack.answerer) {
      if (stored) this.acknowledgements.afterCommit(ack);
      else this.acknowledgements.inTurn(ack);
    }
    if (stored) this.receiptAfterCommit(receipt);
  }

  private receiptAfterCommit(receipt: PendingReceipt | undefined): void {
    if (!receipt) return;
    receipt.wait();
    this.channel.context.history.group.onSettled(receipt.done);
  }

  /** Traces bytes that go no further. A peer that has no device yet is also listed as unknown. */
  reject(bytes: Buffer, reason: string, device?: string): void {
    const { channel } = this;
    const { peer, connection, link } = channel;
    const nameable = device !== undefined && device.length <= 128 ? device : undefined;
    channel.trace.discarded(
      peer,
      bytes,
      reason.slice(0, 500),
      nameable,
      device === undefined ? undefined : this.model.codec.describe,
    );
    if (device !== undefined || channel.devices.size === 0) {
      channel.context.unknownPeers.add(link.id, {
        peer,
        bytes,
        reason: reason.slice(0, 500),
        device: nameable,
        dtu: connection.dtu,
      });
    }
    this.receipt?.rejected(reason);
  }

  /** The link's or the DTU's heartbeat vouches for the devices that have spoken on this connection. */
  heartbeat(): void {
    const { channel } = this;
    const id = onlyDevice(channel, this.expected);
    const only = id === undefined ? undefined : admit(id, channel, this.expected);
    const anonymous = channel.connection.dtu !== undefined || channel.link.dials;
    if (typeof only === 'object' && anonymous) heardOn(only, channel);
    this.receipt?.taken();
    for (const device of channel.devices) {
      channel.context.devices.seen(device, channel.lastByteAt);
      channel.context.events.emit('heartbeat', device);
    }
  }

  closed(reason: string): void {
    this.pendingCommands?.closed(reason);
  }
}
