import { createServer, type Server, type Socket } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import type { Aedes, AedesOptions, AuthenticateError, Client, PublishPacket } from 'aedes';
import type { generate } from 'mqtt-packet';
import { msg } from '../../../base/messages.ts';
import { Framer } from '../../framing/framer.ts';
import { matcherOf, secretOf } from '../credentials.ts';
import type { Connection, ConnectionListener, Link, LinkHost, Route } from '../link.ts';
import { listen } from '../listen.ts';
import { NO_BYTES, resetSocket, tooLarge, waitBriefly } from '../message-links.ts';
import { formatEndpoint } from '../network-errors.ts';
import { serverTlsOptions } from '../tls.ts';
import { AckQueue, dispatch, type InboundContext } from './inbox.ts';
import { packets } from './packets.ts';
import type { BrokerSettings } from './settings.ts';
import { Subscribers } from './subscribers.ts';
import { TopicMap } from './topics.ts';

/** A client that takes no bytes for this long is dropped, with whatever waited for it. */
const STUCK_AFTER = 1000;
const BAD_LOGIN = 4;
/** What may wait while the gateway is paused, counting each message as at least 1 KB. */
const MAX_DEFERRED_BYTES = 64 * 2 ** 20;

interface Peer {
  readonly name: string;
  readonly socket: Socket;
  readonly order: AckQueue;
}

/** An embedded broker. As with an outside one, all of its clients are one connection to the gateway. */
class Broker implements Connection {
  readonly carrier = 'messages';
  readonly peer = msg`embedded broker`;
  refusal: string | undefined;
  private readonly inlet: InboundContext;
  private readonly peers = new WeakMap<Client, Peer>();
  /** A client may send on without waiting for the answer to its login, so each packet is checked against this. */
  private readonly signedIn = new WeakSet<Client>();
  private readonly subscribers = new Subscribers<Client>();
  private aedes: Aedes | undefined;
  private encode: typeof generate | undefined;
  private listener: ConnectionListener | undefined;
  /** Messages that came while paused. The broker reads no more from a client until its last ones are answered. */
  private deferred: (() => void)[] | undefined;
  private deferredBytes = 0;
  private unsettled = 0;
  private stopping = false;

  constructor(
    private readonly settings: BrokerSettings,
    private readonly host: LinkHost,
  ) {
    this.inlet = { host, topics: new TopicMap(settings), maxSize: settings.maxSize };
  }

  async createServer(): Promise<Server> {
    const tls = this.settings.tls && serverTlsOptions(this.settings.tls, this.host);
    this.stopping = false;
    this.aedes ??= await this.createAedes();
    const admit = (socket: Socket): void => this.admit(socket);
    const server = tls ? createTlsServer(tls, admit) : createServer(admit);
    return server.on('listening', () => this.open());
  }

  /** Lets what is being stored be acknowledged, or its senders would send it again. */
  async drain(): Promise<void> {
    this.stopping = true;
    await waitBriefly(() => this.unsettled === 0);
    await new Promise((resolve) => setImmediate(resolve));
  }

  async shutDown(): Promise<void> {
    const { aedes } = this;
    this.aedes = undefined;
    if (aedes) await new Promise<void>((resolve) => aedes.close(resolve));
    this.close(msg`the link was stopped`);
  }

  /** Writes directly to the current subscribers' sockets, bypassing the broker's queues. */
  write(bytes: Buffer, route?: Route): boolean {
    const topic = this.inlet.topics.topicFor(route);
    this.refusal = topic === undefined ? this.inlet.topics.refusal : msg`no client is listening to ${topic}`;
    if (topic === undefined || !this.encode || !this.listener) return false;
    const packet = this.encode({ cmd: 'publish', topic, payload: bytes, qos: 0, retain: false, dup: false });
    let written = false;
    for (const client of this.subscribers.of(topic)) {
      const socket = this.peers.get(client)?.socket;
      if (!socket?.writable || socket.writableNeedDrain) continue;
      const timer = setTimeout(() => resetSocket(socket), STUCK_AFTER);
      socket.write(packet, () => clearTimeout(timer));
      written = true;
    }
    return written;
  }

  backlog(): number {
    return 0;
  }

  pause(): void {
    this.deferred ??= [];
  }

  resume(): void {
    const { deferred = [] } = this;
    this.deferred = undefined;
    this.deferredBytes = 0;
    for (const take of deferred) take();
  }

  /** The next message opens it again. */
  close(reason: string): void {
    const { listener } = this;
    this.listener = undefined;
    listener?.closed(reason);
    this.resume();
  }

  private open(): ConnectionListener {
    this.listener ??= this.host.opened(this);
    return this.listener;
  }

  private async createAedes(): Promise<Aedes> {
    const authenticate = this.authenticator();
    const [{ Aedes }, { generate }] = await Promise.all([import('aedes'), import('mqtt-packet')]);
    this.encode = generate;
    const aedes = await Aedes.createBroker({
      connectTimeout: 10_000,
      drainTimeout: STUCK_AFTER,
      authenticate,
      preConnect: (client, packet, done) => {
        // No session outlives its connection, so nothing is ever queued for an absent client.
        packet.clean = true;
        if (packet.protocolVersion === 5) this.refused(client, msg`it speaks MQTT 5; set it to 3.1.1`);
        done(null, true);
      },
      authorizeSubscribe: (client, subscription, done) => {
        const allowed = this.signedIn.has(client) && !client.closed && this.subscribers.add(client, subscription.topic);
        done(null, allowed ? subscription : null);
      },
      authorizePublish: (client, packet, done) => this.take(client, packet, done),
    });
    aedes.on('unsubscribe', (filters, client) => this.subscribers.remove(client, filters));
    aedes.on('keepaliveTimeout', (client) => resetSocket(client.conn as Socket));
    return aedes;
  }

  private authenticator(): NonNullable<AedesOptions['authenticate']> {
    const { user = '', passwordEnv } = this.settings;
    const isUser = matcherOf(user);
    const isPassword = passwordEnv && matcherOf(secretOf(this.host, passwordEnv));
    return (client, name, password, done) => {
      const checks = isPassword ? [isUser(name ?? ''), isPassword(password ? Buffer.from(password) : '')] : [];
      if (checks.every(Boolean)) {
        this.signedIn.add(client);
        return done(null, true);
      }
      const reason = name === undefined ? msg`the credentials are missing` : msg`the credentials are wrong`;
      this.refused(client, reason);
      done(Object.assign(new Error(reason), { returnCode: BAD_LOGIN }) as AuthenticateError, false);
    };
  }

  private refused(client: Client, reason: string): void {
    this.host.refused({ peer: this.peers.get(client)?.name ?? this.peer, reason });
  }

  private admit(socket: Socket): void {
    if (!this.aedes || this.stopping) return void socket.destroy();
    const name = formatEndpoint(socket.remoteAddress, socket.remotePort);
    const client = this.aedes.handle(socket.setNoDelay(true).setKeepAlive(true, 30_000));
    this.peers.set(client, { name, socket, order: new AckQueue() });
    // The broker itself would buffer a packet of 256 MB. Raw bytes may hold a password, so none are traced.
    const guard = new Framer(packets(this.settings.maxSize, tooLarge(this.settings.maxSize)), {
      frame() {},
      discarded: (_bytes, reason) => void (socket.destroyed || client.emit('error', new Error(reason))),
    });
    client.once('error', (error: Error & { errorCode?: number; syscall?: string }) => {
      const told =
        // Not a message: the library's own words.
        error.errorCode !== undefined || error.syscall !== undefined || error.message === 'connection closed';
      if (!told) this.host.traced(name, 'discarded', NO_BYTES, msg`the client was dropped: ${error.message}`);
    });
    socket.on('data', (chunk) => guard.push(chunk)).on('close', () => this.subscribers.remove(client));
  }

  /** The broker acknowledges a message when `done` is called, and drops its sender if that is given an error. */
  private take(client: Client | null, packet: PublishPacket, done: (error?: Error) => void): void {
    const peer = client && this.peers.get(client);
    const { topic, qos } = packet;
    const payload = Buffer.isBuffer(packet.payload) ? packet.payload : Buffer.from(packet.payload);
    if (!peer || this.stopping) return;
    if (!this.signedIn.has(client)) return void done(new Error(msg`it published before it was let in`));
    if (this.deferred) {
      this.deferredBytes += Math.max(1024, payload.length);
      if (this.deferredBytes > MAX_DEFERRED_BYTES) done(new Error(msg`too many messages wait to be stored`));
      else this.deferred.push(() => this.take(client, packet, done));
      return;
    }
    if (topic.startsWith('$') || this.inlet.topics.isOwn(topic)) {
      done(new Error(msg`only the gateway may publish to ${topic.slice(0, 200)}`));
      return;
    }
    packet.retain = false;
    const inTurn = qos > 0 ? peer.order.reserve() : undefined;
    this.unsettled++;
    dispatch(
      this.inlet,
      this.open(),
      { topic, payload, retained: false, peer: peer.name },
      {
        settle: (receipt) => {
          this.unsettled--;
          // MQTT 3.1.1 has no negative acknowledgement. A sender that is disconnected without one sends the message
          // again.
          inTurn?.(() => (receipt.status === 'failed' ? setImmediate(done, new Error(receipt.reason)) : done()));
        },
      },
    );
    if (!inTurn) done();
  }
}

export function serveBroker(settings: BrokerSettings, host: LinkHost): Link {
  const broker = new Broker(settings, host);
  const listening = listen(host, settings, () => broker.createServer());
  return {
    get port() {
      return listening.port;
    },
    start: () => listening.start(),
    async stop() {
      await broker.drain();
      await listening.stop();
      await broker.shutDown();
    },
  };
}
