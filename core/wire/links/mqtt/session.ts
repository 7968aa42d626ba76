// The client's side of one MQTT connection. It works on packets, since the usual client library acknowledges each
// message before it reads the next: messages could then never share a commit.
import type * as MqttPacket from 'mqtt-packet';
import { joined, msg } from '../../../base/messages.ts';
import { formatSpan, nowMicros } from '../../../base/time.ts';
import { Framer } from '../../framing/framer.ts';
import { plainUrl } from '../credentials.ts';
import type { Connection, ConnectionListener, Route } from '../link.ts';
import { tooLarge, waitBriefly } from '../message-links.ts';
import { AckQueue, dispatch, type InboundContext, type Publication } from './inbox.ts';
import { MALFORMED_LENGTH, packets, publishIdAt } from './packets.ts';
import { reasonOf, refusesVersion } from './reasons.ts';
import type { ClientSettings } from './settings.ts';

/** Messages, and their bytes, that may wait for a commit. Past either, reading stops. */
const WINDOW = 4096;
const WINDOW_BYTES = 64 * 2 ** 20;
const LONGEST_RETRY = 30_000;

interface SessionPlan extends InboundContext {
  readonly codec: typeof MqttPacket;
  readonly settings: ClientSettings;
  readonly version: 4 | 5;
  readonly clientId: string;
}

export class Session implements Connection {
  readonly carrier = 'messages';
  readonly peer: string;
  /** False until the broker shows that it knows this version of MQTT. */
  understood = false;
  refusal: string | undefined;
  private accepted = false;
  private ending = false;
  private ended = false;
  private paused = false;
  private reading = true;
  private heard = true;
  private listener: ConnectionListener | undefined;
  private timer: NodeJS.Timeout | undefined;
  private pinger: NodeJS.Timeout | undefined;
  private readonly retries = new Set<NodeJS.Timeout>();
  private readonly order = new AckQueue();
  private readonly held = { count: 0, bytes: 0 };
  private acks: number[] = [];
  private readonly framer: Framer;

  constructor(
    private readonly wire: Connection,
    private readonly plan: SessionPlan,
  ) {
    this.peer = plainUrl(plan.settings.url);
    const parser = plan.codec.parser({ protocolVersion: plan.version });
    parser.on('packet', (packet) => this.handle(packet));
    parser.on('error', (error: Error) => this.close(msg`the broker sent a malformed packet: ${error.message}`));
    this.framer = new Framer(packets(plan.maxSize, tooLarge(plan.maxSize)), {
      frame: (bytes) => void (this.ended || parser.parse(bytes)),
      discarded: (bytes, reason, continued) => void (continued || this.skipped(bytes, reason)),
    });
  }

  begin(password: string | undefined): void {
    const { settings, version, clientId } = this.plan;
    const sessionExpiryInterval = settings.persistent ? Math.ceil(settings.sessionExpiry / 1000) : 0;
    this.timer = setTimeout(() => {
      this.close(msg`the broker did not answer within ${formatSpan(settings.connectTimeout)}`);
    }, settings.connectTimeout);
    this.send({
      cmd: 'connect',
      protocolVersion: version,
      clientId,
      clean: !settings.persistent,
      keepalive: Math.ceil(settings.keepAlive / 1000),
      username: settings.user,
      password: password === undefined ? undefined : Buffer.from(password),
      properties: { sessionExpiryInterval, receiveMaximum: WINDOW / 2 },
    });
  }

  receive(bytes: Buffer): void {
    this.heard = true;
    this.framer.push(bytes);
  }

  wireClosed(reason: string): void {
    this.ended = true;
    for (const timer of [this.timer, this.pinger, ...this.retries]) clearTimeout(timer);
    this.listener?.closed(reason);
  }

  write(bytes: Buffer, route?: Route): boolean {
    const topic = this.plan.topics.topicFor(route);
    this.refusal = topic === undefined ? this.plan.topics.refusal : undefined;
    if (topic === undefined || (this.ending && route?.purpose !== 'reply')) return false;
    // QoS 0 and not retained: the broker must never repeat a command or keep it for later.
    return this.send({ cmd: 'publish', topic, payload: bytes, qos: 0, retain: false, dup: false }, route);
  }

  backlog(): number {
    return this.wire.backlog();
  }

  pause(): void {
    this.paused = true;
    this.regulate();
  }

  resume(): void {
    this.paused = false;
    this.regulate();
  }

  close(reason: string): void {
    this.ended = true;
    this.wire.close(reason);
  }

  /** Acknowledges what is being stored before it leaves, so that the broker does not deliver it again. */
  async finish(): Promise<void> {
    this.ending = true;
    await waitBriefly(() => this.ended || this.held.count === this.retries.size);
    if (this.ended || !this.accepted) return;
    this.flushAcks();
    this.send({ cmd: 'disconnect' });
    this.wire.resume();
    await waitBriefly(() => this.ended, 1000);
  }

  private send(packet: MqttPacket.Packet, route?: Route): boolean {
    return (
      !this.ended &&
      this.wire.write(
        this.plan.codec.generate(packet, { protocolVersion: this.plan.version }),
        route && { purpose: route.purpose },
      )
    );
  }

  private handle(packet: MqttPacket.Packet): void {
    if (packet.cmd === 'connack' && !this.accepted) this.answered(packet);
    else if (packet.cmd === 'disconnect') this.close(msg`the broker hung up: ${reasonOf(packet.reasonCode ?? 0)}`);
    else if (!this.accepted) this.close(MALFORMED_LENGTH);
    else if (packet.cmd === 'suback') this.subscribed(packet.granted as number[]);
    else if (packet.cmd === 'publish') this.published(packet);
  }

  private answered({ reasonCode, returnCode, properties }: MqttPacket.IConnackPacket): void {
    const { settings, topics } = this.plan;
    const code = reasonCode ?? returnCode ?? 0;
    this.understood = !refusesVersion(code);
    if (code !== 0) {
      this.close(msg`the broker refused the connection: ${reasonOf(code)}`);
      return;
    }
    this.accepted = true;
    this.keepAlive((properties?.serverKeepAlive ?? 0) * 1000 || settings.keepAlive);
    // With `rh: 1`, a session that the broker kept is not sent the retained messages once more.
    const subscriptions = topics.filters.map((topic) => ({ topic, qos: settings.qos as 0 | 1, rh: 1 }));
    this.send({ cmd: 'subscribe', messageId: 1, subscriptions });
  }

  private keepAlive(interval: number): void {
    let missed = 0;
    this.pinger = setInterval(() => {
      missed = this.heard || !this.reading ? 0 : missed + 1;
      this.heard = false;
      if (missed >= 2) this.close(msg`the broker did not answer a ping within ${formatSpan(interval)}`);
      else this.send({ cmd: 'pingreq' });
    }, interval / 2);
  }

  private subscribed(granted: number[]): void {
    const { host, topics, settings } = this.plan;
    const faults = topics.filters.flatMap((filter, index) => {
      const qos = granted[index] ?? 0x80;
      if (qos >= 0x80) return msg`the broker refused the subscription to ${filter}: check its access rules`;
      return qos < settings.qos ? msg`the broker grants only QoS 0 on ${filter}, so messages can be lost` : [];
    });
    if (granted.every((qos) => qos >= 0x80)) {
      this.close(joined(faults, '; '));
      return;
    }
    this.open();
    if (faults.length === 0) return;
    host.log.warn({ faults }, 'a subscription was not granted in full');
    host.state('connected', joined(faults, '; '));
  }

  /** A kept session's messages may come before the subscription is confirmed. */
  private open(): ConnectionListener {
    if (this.listener) return this.listener;
    clearTimeout(this.timer);
    this.plan.host.state('connected');
    this.listener = this.plan.host.opened(this);
    return this.listener;
  }

  private published({ topic, payload, retain, qos, messageId = 0 }: MqttPacket.IPublishPacket): void {
    if (qos === 2) this.close(msg`the broker sent QoS 2, which was not asked for`);
    // Left unacknowledged, it comes again after the restart.
    if (qos === 2 || (this.ending && qos === 1)) return;
    const message = { topic, payload: payload as Buffer, retained: retain, peer: this.peer };
    const arrivedAt = nowMicros();
    const acknowledge = (): void => this.acknowledge(messageId);
    const inTurn = qos === 1 ? this.order.reserve() : undefined;
    this.hold(message, 1);
    dispatch(this.plan, this.open(), message, {
      settle: ({ status }) => {
        const again = status === 'failed' && qos === 1;
        // A failed message leaves the acknowledgement queue, so that it does not block later ones.
        inTurn?.(again ? () => {} : acknowledge);
        if (again) this.retry(message, arrivedAt, acknowledge, 1000);
        else this.hold(message, -1);
      },
    });
  }

  /** A broker sends a message again only on a new connection, and dropping this one would stop commands too. */
  private retry(message: Publication, arrivedAt: number, acknowledge: () => void, wait: number): void {
    if (this.ended) return;
    const timer = setTimeout(() => {
      if (this.ending || this.ended) return;
      this.retries.delete(timer);
      dispatch(this.plan, this.open(), message, {
        arrivedAt,
        settle: ({ status }) => {
          if (status === 'failed')
            return this.retry(message, arrivedAt, acknowledge, Math.min(wait * 2, LONGEST_RETRY));
          acknowledge();
          this.hold(message, -1);
        },
      });
    }, wait);
    this.retries.add(timer);
  }

  /** Too large a message is acknowledged all the same, or the broker would send it for ever. */
  private skipped(bytes: Buffer, reason: string): void {
    if (reason === MALFORMED_LENGTH || !this.accepted) {
      this.close(MALFORMED_LENGTH);
      return;
    }
    this.plan.host.traced(this.peer, 'discarded', Buffer.from(bytes.subarray(0, 256)), reason);
    const id = publishIdAt(bytes, 0);
    if (id) this.order.reserve()(() => this.acknowledge(id));
  }

  private acknowledge(messageId: number): void {
    if (this.acks.push(messageId) === 1) queueMicrotask(() => this.flushAcks());
  }

  private flushAcks(): void {
    const pubacks = this.acks.flatMap((id) => [0x40, 2, id >> 8, id & 0xff]);
    this.acks = [];
    if (pubacks.length > 0 && !this.ended) this.wire.write(Buffer.from(pubacks));
  }

  private hold({ payload }: Publication, change: 1 | -1): void {
    this.held.count += change;
    this.held.bytes += change * payload.length;
    this.regulate();
  }

  private regulate(): void {
    const reading = !this.paused && this.held.count < WINDOW && this.held.bytes < WINDOW_BYTES;
    if (reading === this.reading) return;
    this.reading = reading;
    if (reading) this.wire.resume();
    else this.wire.pause();
  }
}
