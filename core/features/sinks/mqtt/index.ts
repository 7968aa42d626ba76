import { createHash, randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import type { IClientOptions } from 'mqtt';
import { within } from '../../../base/async.ts';
import { SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import type { StoredRow } from '../../../history/contract.ts';
import { plainUrl, secretOf } from '../../../wire/links/credentials.ts';
import { reasonOf } from '../../../wire/links/mqtt/reasons.ts';
import { encodeEvent, encodeReading } from '../message.ts';
import { serverOf } from '../server.ts';
import type { SetAside, Sink, SinkContext, SinkEvent, SinkKind } from '../sink.ts';
import { type Message, Session, TOO_LARGE } from './session.ts';
import { type Settings, STATUS_ROOT, settings } from './settings.ts';
import { levelOf, topicMaker } from './topics.ts';

const SCHEMES = { 'mqtt:': { port: 1883, secure: false }, 'mqtts:': { port: 8883, secure: true } };
const NOT_AUTHORIZED = 0x87;
const ANNOUNCED_AT_ONCE = 100;
const GOODBYE_WITHIN = 1000;

/** Refusals that lie in the message itself. Any other may be fixed at the broker, so the row waits. */
const PERMANENT_REFUSALS: Readonly<Record<number, string>> = {
  144: msg`the broker does not take its topic`,
  [TOO_LARGE]: msg`it is larger than the broker takes`,
  153: msg`the broker does not take its payload`,
};

function refused(topic: string | undefined, code: number): SwitchyardError {
  const why =
    code === NOT_AUTHORIZED ? msg`this user may not publish there` : (PERMANENT_REFUSALS[code] ?? reasonOf(code));
  return new SwitchyardError('unavailable', msg`the broker refused ${topic}: ${why}`);
}

class MqttSink implements Sink {
  private session: Session | undefined;
  private closed = false;
  private readonly root: string;
  private readonly topicOf: (row: StoredRow) => string;

  constructor(
    private readonly settings: Settings,
    private readonly context: SinkContext,
  ) {
    this.root = settings.statusTopic ?? `${STATUS_ROOT}/${levelOf(context.id ?? 'mqtt')}`;
    this.topicOf = topicMaker(settings.topic, (id) => context.device(id));
  }

  async write(rows: readonly StoredRow[]): Promise<SetAside[]> {
    const session = await this.connect();
    const messages = rows.map((row) => ({ topic: this.topicOf(row), payload: encodeReading(row) }));
    return (await session.publish(messages)).map(({ index, code }) => {
      const reason = PERMANENT_REFUSALS[code];
      if (reason === undefined) throw refused(messages[index]?.topic, code);
      return { seq: (rows[index] as StoredRow).seq, reason };
    });
  }

  async check(): Promise<void> {
    await this.connect();
  }

  async event(event: SinkEvent): Promise<void> {
    const { type, device } = event;
    const messages: Message[] = [];
    if (this.settings.presence && device !== undefined && (type === 'online' || type === 'offline')) {
      messages.push(this.presenceOf(device));
    }
    if (this.settings.events) messages.push({ topic: `${this.root}/events/${type}`, payload: encodeEvent(event) });
    if (!this.session) throw new SwitchyardError('unavailable', msg`the broker is not connected`);
    const [refusal] = await this.session.publish(messages);
    if (refusal) throw refused(messages[refusal.index]?.topic, refusal.code);
  }

  async close(): Promise<void> {
    this.closed = true;
    const { session } = this;
    if (!session) return;
    // If the goodbye does not get through, hanging up makes the broker publish the will.
    const goodbye = session.publish(this.announces ? [this.statusOf(false)] : []).then(() => session.end());
    await within(
      GOODBYE_WITHIN,
      goodbye.catch(() => {}),
      undefined,
    );
    session.watchdog.fail(msg`the sink was closed`);
  }

  private get announces(): boolean {
    return this.settings.presence && !this.context.trial;
  }

  private statusOf(online: boolean): Message {
    return { topic: `${this.root}/gateway`, payload: JSON.stringify({ online }), retain: true };
  }

  /** As it is now, however long the event has waited. An empty message clears a removed device's. */
  private presenceOf(id: string): Message {
    const device = this.context.device(id);
    const payload = device ? JSON.stringify({ device: id, model: device.model, online: device.online }) : '';
    return { topic: `${this.root}/devices/${levelOf(id)}`, payload, retain: true };
  }

  /** The same at every start, so that a new connection ends a half-dead one before its will can say "offline". */
  private clientId(): string {
    const { id, trial, resolvePath } = this.context;
    const identity = JSON.stringify([hostname(), resolvePath('.'), id, trial && randomBytes(8)]);
    const hash = createHash('sha256').update(identity).digest('hex');
    const given = this.settings.clientId;
    if (given === undefined) return `switchyard${hash.slice(0, 13)}`;
    return trial ? `${given}-${hash.slice(0, 6)}` : given;
  }

  private async connect(): Promise<Session> {
    if (this.session && !this.session.watchdog.failure) return this.session;
    const { version } = this.settings;
    const before = this.session;
    const session = await this.dial(version === '3.1.1' ? 4 : 5).catch((error: unknown) => {
      if (version === 'auto' && this.session !== before && this.session?.misunderstood) return this.dial(4);
      throw error;
    });
    // A broken connection is found by the next write or check.
    if (this.announces) this.announce(session).catch(() => {});
    return session;
  }

  private async dial(protocolVersion: 4 | 5): Promise<Session> {
    const { MqttClient } = await import('mqtt');
    if (this.closed) throw new SwitchyardError('cancelled', msg`the sink was closed`);
    const { user, passwordEnv, keepAlive } = this.settings;
    const options: IClientOptions = {
      ...{ protocolVersion, clientId: this.clientId(), keepalive: Math.round(keepAlive / 1000) },
      ...{ username: user, password: passwordEnv && secretOf(this.context, passwordEnv) },
      will: this.announces ? { ...this.statusOf(false), qos: 1 } : undefined,
    };
    const session = new Session(MqttClient, serverOf(this.settings, SCHEMES, this.context), options, this.settings);
    this.session = session;
    await session.ready();
    return session;
  }

  /** A few at a time, so that readings need not wait for a large fleet. */
  private async announce(session: Session): Promise<void> {
    const ids = Array.from(this.context.devices(), ({ id }) => id);
    let messages = [this.statusOf(true)];
    while (messages.length > 0 && !this.closed) {
      const [refusal] = await session.publish(messages);
      if (refusal) {
        const { message } = refused(messages[refusal.index]?.topic, refusal.code);
        this.context.log.warn({ sink: this.context.id, reason: message }, 'presence is not published');
        return;
      }
      messages = ids.splice(0, ANNOUNCED_AT_ONCE).map((id) => this.presenceOf(id));
    }
  }
}

export const mqttSink: SinkKind<Settings> = {
  kind: 'mqtt',
  settings,
  address: ({ url, topic }) => `${plainUrl(url)} (${topic})`,
  create: (given, context) => new MqttSink(given, context),
};
