// One connection to a broker. It never reconnects and keeps nothing: history is the queue.
import { connect, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import type { IClientOptions, MqttClient } from 'mqtt';
import { messageOf, systemCode } from '../../../base/errors.ts';
import { joined, msg } from '../../../base/messages.ts';
import { reasonOf, refusesVersion } from '../../../wire/links/mqtt/reasons.ts';
import { explainNetworkError } from '../../../wire/links/network-errors.ts';
import type { Server } from '../server.ts';
import { Watchdog } from '../watchdog.ts';

const MAX_IN_FLIGHT = 500;
const MAX_TOPIC_BYTES = 65_535;
/** The topic's length, the packet's id and its empty list of properties. */
const PUBLISH_FIELDS = 5;
const UNSPECIFIED = 0x80;
export const TOO_LARGE = 0x95;

export interface Message {
  readonly topic: string;
  readonly payload: string;
  readonly retain?: boolean;
}

/** A message that the broker did not take, with MQTT 5's reason code. */
export interface Refusal {
  readonly index: number;
  readonly code: number;
}

interface Job {
  readonly messages: readonly Message[];
  sent: number;
  answer(index: number, code: number): void;
}

export class Session {
  readonly watchdog: Watchdog;
  /** It refused this version of MQTT, or hung up on it without a word. */
  misunderstood = false;
  private readonly client: MqttClient;
  private readonly socket: Socket;
  private readonly jobs: Job[] = [];
  private inFlight = 0;
  private window = MAX_IN_FLIGHT;
  private maxPacket: number;
  private corked = false;

  constructor(
    Client: typeof MqttClient,
    private readonly server: Server,
    options: IClientOptions,
    { timeout, maxSize }: { timeout: number; maxSize: number },
  ) {
    this.maxPacket = maxSize;
    const { host, port, name, tls } = server;
    const socket = tls ? connectTls({ host, port, ...tls }) : connect({ host, port });
    this.socket = socket.setNoDelay(true);
    const watchdog = new Watchdog(name, timeout, () => {
      this.client.end(true);
      socket.destroy();
    });
    this.watchdog = watchdog;
    const hungUp = (reason: string): void => {
      if (!watchdog.failure) this.misunderstood = socket.bytesRead === 0 && reached;
      watchdog.fail(reason);
    };
    let reached = false;
    socket.once(tls ? 'secureConnect' : 'connect', () => (reached = true));
    socket.on('error', (error) => {
      const inHandshake = tls && !reached && systemCode(error) === 'ECONNRESET';
      hungUp(joined([explainNetworkError(error, name), inHandshake && msg`it may not speak TLS on this port`], ': '));
    });
    socket.on('close', () => hungUp(msg`${name} closed the connection`));
    const fixed = { reconnectPeriod: 0, clean: true, queueQoSZero: false, writeCache: false };
    this.client = new Client(() => socket, { ...options, ...fixed, connectTimeout: timeout * 2 });
    socket.on('data', () => watchdog.heard());
    this.client.on('disconnect', ({ reasonCode = 0 }) =>
      watchdog.fail(msg`the broker hung up: ${reasonOf(reasonCode)}`),
    );
    this.client.on('error', (error) => {
      const code: unknown = systemCode(error);
      if (typeof code === 'number') this.misunderstood = refusesVersion(code);
      watchdog.fail(
        typeof code === 'number' ? msg`the broker refused: ${reasonOf(code)}` : msg`${name}: ${messageOf(error)}`,
      );
    });
  }

  /** Call it in the turn that made the session. */
  ready(): Promise<void> {
    return this.watchdog.watch(
      () =>
        new Promise((resolve) => {
          this.client.once('connect', ({ properties }) => {
            this.window = Math.min(MAX_IN_FLIGHT, properties?.receiveMaximum || MAX_IN_FLIGHT);
            this.maxPacket = Math.min(properties?.maximumPacketSize ?? Infinity, this.maxPacket);
            if (properties?.maximumQoS === 0) this.watchdog.fail(msg`${this.server.name} does not take QoS 1`);
            resolve();
          });
        }),
    );
  }

  /** At QoS 1 and in order. Resolves when the broker has answered every one. */
  publish(messages: readonly Message[]): Promise<Refusal[]> {
    if (messages.length === 0) return Promise.resolve([]);
    return this.watchdog.watch(
      () =>
        new Promise((resolve) => {
          const refusals: Refusal[] = [];
          let due = messages.length;
          const answer = (index: number, code: number): void => {
            if (code >= UNSPECIFIED) refusals.push({ index, code });
            if (--due === 0) resolve(refusals);
          };
          this.jobs.push({ messages, sent: 0, answer });
          this.pump();
        }),
    );
  }

  /** A clean goodbye, after which the broker discards the will. */
  async end(): Promise<void> {
    await this.watchdog.watch(() => this.client.endAsync()).catch(() => {});
    this.watchdog.fail(msg`the sink was closed`);
  }

  private pump(): void {
    for (let job = this.jobs[0]; job && this.inFlight < this.window && !this.watchdog.failure; job = this.jobs[0]) {
      const index = job.sent++;
      if (job.sent === job.messages.length) this.jobs.shift();
      this.send(job, index);
    }
  }

  private send({ messages, answer }: Job, index: number): void {
    const { topic, payload, retain = false } = messages[index] as Message;
    // The broker would hang up on it, at every retry.
    if (this.tooLarge(topic, payload)) return void answer(index, TOO_LARGE);
    this.cork();
    this.inFlight++;
    this.client.publish(topic, payload, { qos: 1, retain }, (error) => {
      const code: unknown = error ? systemCode(error) : 0;
      if (typeof code !== 'number') return void this.watchdog.fail(msg`${this.server.name}: ${messageOf(error)}`);
      this.inFlight--;
      answer(index, code);
      this.pump();
    });
  }

  private tooLarge(topic: string, payload: string): boolean {
    const topicBytes = Buffer.byteLength(topic);
    const length = PUBLISH_FIELDS + topicBytes + Buffer.byteLength(payload);
    const header = 1 + Math.ceil(Math.log2(length + 1) / 7);
    return topicBytes > MAX_TOPIC_BYTES || header + length > this.maxPacket;
  }

  /** One write for all that a burst of acknowledgements lets out, not one each. */
  private cork(): void {
    if (this.corked) return;
    this.corked = true;
    this.socket.cork();
    setImmediate(() => {
      this.corked = false;
      this.socket.uncork();
    });
  }
}
