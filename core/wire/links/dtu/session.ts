import { messageOf } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { formatSpan } from '../../../base/time.ts';
import type { Connection, ConnectionListener, Delivery, LayerContext, LinkHost } from '../link.ts';
import type { KnownIds } from './known-ids.ts';
import type { PendingDtus } from './pending-dtus.ts';
import type { Quiet, Registration, RegistrationReader } from './registration.ts';
import { type DtuSettings, MAX_REGISTRATION } from './settings.ts';
import { Tunnel } from './tunnel.ts';

const EMPTY: Buffer = Buffer.alloc(0);
const BRIEF_QUIET = 100;
const LONG_QUIET = 1000;
/** How long a DTU that no device names stays connected, for someone to adopt it. */
const UNKNOWN_DTU_TIMEOUT = 10 * 60_000;

/** What the sessions of one link share. */
interface DtuLink {
  readonly settings: DtuSettings;
  readonly reader: RegistrationReader;
  readonly host: LinkHost;
  readonly context: LayerContext;
  readonly pendingDtus: PendingDtus;
  known(): KnownIds;
}

/** One connection, from its first byte: finds out which DTU it is, and then hands its bytes to a tunnel. */
export class DtuSession implements ConnectionListener {
  private tunnel: Tunnel | undefined;
  private held = EMPTY;
  /** Its registration, while no device names it. It is `doubtful` while it may prove to be a part or mere noise. */
  private unknownDtu: { readonly id: string; readonly bytes: Buffer; doubtful: boolean } | undefined;
  private quietTimer: NodeJS.Timeout | undefined;
  private limitTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly link: DtuLink,
    registers: boolean,
  ) {
    const { settings, host } = link;
    const silent = msg`no registration came within ${formatSpan(settings.timeout)} (if it sends none, set "registration: none")`;
    if (registers) this.closeAfter(settings.timeout, silent);
    else this.tunnel = new Tunnel(connection, { id: settings.id, bytes: EMPTY }, settings, host);
  }

  data(bytes: Buffer, delivery?: Delivery): void {
    const whole = this.connection.carrier === 'messages';
    if (whole) this.switchIfAnotherDtu(bytes);
    this.reconsider();
    if (this.tunnel) {
      this.tunnel.receive(bytes, delivery);
      return;
    }
    this.held = this.held.length > 0 ? Buffer.concat([this.held, bytes]) : bytes;
    const settled = this.examine(whole || this.held.length >= MAX_REGISTRATION ? 'long' : 'none', delivery);
    if (!settled) delivery?.settle?.({ status: 'rejected', reason: msg`it is not from a known DTU` });
  }

  gone(device: string, reason: string): void {
    this.tunnel?.gone(device, reason);
  }

  closed(reason: string): void {
    if (this.held.length > 0) this.reportLastBytes(reason);
    this.stopWaiting();
    this.tunnel?.ended(reason);
  }

  /** The DTU disconnected before it was identified. Admitting it now would displace a DTU that is connected. */
  private reportLastBytes(reason: string): void {
    const found = this.read(this.held, 'long');
    const registration = typeof found === 'object' ? found : undefined;
    if (registration && this.admits(registration)) {
      this.link.host.traced(this.connection.peer, 'discarded', this.held, reason);
      return;
    }
    if (registration && !this.unknownDtu) this.markUnknown(registration, this.held);
    this.refuse(this.held, msg`it left without a registration`);
  }

  /** Called when the site has changed: admits an unknown DTU if a device now names it. */
  reconsider(): void {
    const bytes = this.unknownDtu?.bytes;
    const found = bytes && this.read(bytes, 'long');
    if (!bytes || !found || typeof found === 'string' || !this.admits(found)) return;
    // Earlier data would be stored as new, so only the registration is used.
    if (this.held.length > 0 && this.held !== bytes) {
      this.link.host.traced(this.connection.peer, 'discarded', this.held, msg`it came before its DTU was adopted`);
    }
    this.open(bytes, found);
  }

  /** A string says why the bytes are no registration. */
  private read(bytes: Buffer, quiet: Quiet): Registration | string | undefined {
    try {
      const found = this.link.reader.read(bytes, quiet, this.link.known());
      return found === null ? msg`its first bytes are no registration by this link's dtu settings` : found;
    } catch (error) {
      return messageOf(error);
    }
  }

  private admits({ id, guess, unfinished }: Registration): boolean {
    const { context } = this.link;
    return context.knownDtus().has(id) || (context.acceptsNewDevices && !guess && !unfinished);
  }

  /** Returns whether `delivery` was passed on. */
  private examine(quiet: Quiet, delivery?: Delivery): boolean {
    clearTimeout(this.quietTimer);
    const bytes = this.skipHeartbeats(quiet);
    if (bytes.length === 0) return false;
    const found = this.read(bytes, quiet);
    const registration = typeof found === 'object' ? found : undefined;
    if (registration && this.admits(registration) && this.isPlausible(registration)) {
      const tunnel = this.open(bytes, registration);
      const rest = bytes.subarray(registration.length);
      if (rest.length > 0 || delivery) tunnel.payload(rest, delivery);
      return true;
    }
    if (found === undefined && quiet !== 'long') {
      const [next, wait]: [Quiet, number] = quiet === 'none' ? ['brief', BRIEF_QUIET] : ['long', LONG_QUIET];
      // setImmediate lets bytes that arrived while we were busy be read first.
      const check = (): void => void (this.held === bytes && this.limitTimer && this.examine(next));
      this.quietTimer = setTimeout(() => setImmediate(check), wait);
      return false;
    }
    if (registration && !this.unknownDtu) this.markUnknown(registration, bytes);
    else if (this.unknownDtu && bytes.subarray(0, this.unknownDtu.bytes.length).equals(this.unknownDtu.bytes)) {
      this.unknownDtu.doubtful = Boolean(registration?.unfinished || registration?.guess);
    }
    const mayGoOn = this.connection.carrier === 'stream' && bytes.length < MAX_REGISTRATION;
    if (!mayGoOn || (found !== undefined && !registration?.unfinished)) this.held = EMPTY;
    this.refuse(bytes, typeof found === 'string' ? found : msg`its first bytes are not a whole registration`);
    return false;
  }

  /** Once a connection has registered, later bytes are data, even if they look like another id. */
  private isPlausible(registration: Registration): boolean {
    const { unknownDtu } = this;
    if (!unknownDtu || unknownDtu.id === registration.id) return true;
    if (!this.link.context.knownDtus().has(registration.id)) return false;
    return unknownDtu.doubtful || this.connection.carrier === 'messages';
  }

  /** A heartbeat may come before the registration. A binary id may start like a heartbeat, so ids are tried first. */
  private skipHeartbeats(quiet: Quiet): Buffer {
    const { heartbeat, registration, length, pattern, rule } = this.link.settings;
    const named = length === undefined && !pattern && rule === undefined && registration !== 'hex';
    while (heartbeat && this.held.subarray(0, heartbeat.length).equals(heartbeat)) {
      const alone = this.held.length === heartbeat.length;
      if (alone && quiet === 'none') break;
      const found = this.read(this.held, 'long');
      if (typeof found === 'object' && this.link.context.knownDtus().has(found.id)) break;
      const certain = typeof found === 'object' && !named;
      if (!alone && (certain || (!named && found === undefined && quiet !== 'long'))) break;
      this.link.host.traced(this.connection.peer, 'in', heartbeat, msg`DTU heartbeat, before any registration`);
      this.held = this.held.subarray(heartbeat.length);
    }
    return this.held;
  }

  /** A router may give the address of a DTU that has left to another. */
  private switchIfAnotherDtu(datagram: Buffer): void {
    const { tunnel, link } = this;
    if (!tunnel || link.settings.registration === 'none') return;
    const found = this.read(datagram, 'long');
    if (typeof found !== 'object' || found.id === tunnel.dtu || !link.context.knownDtus().has(found.id)) return;
    if (!link.settings.everyPacket && found.length < datagram.length) return;
    this.tunnel = undefined;
    tunnel.ended(msg`DTU "${found.id}" now sends from its address`);
  }

  private open(bytes: Buffer, { id, length, reply = this.link.settings.reply }: Registration): Tunnel {
    const { connection, link } = this;
    const received = { id, bytes: Buffer.from(bytes.subarray(0, length)), reply, reader: link.reader };
    this.stopWaiting();
    link.host.traced(connection.peer, 'in', received.bytes, msg`registration of DTU "${id}"`);
    if (reply && connection.write(reply))
      link.host.traced(connection.peer, 'out', reply, msg`reply to the registration`);
    this.tunnel = new Tunnel(connection, received, link.settings, link.host);
    return this.tunnel;
  }

  private markUnknown({ id, guess, unfinished }: Registration, bytes: Buffer): void {
    const kept = bytes.length > MAX_REGISTRATION ? Buffer.from(bytes.subarray(0, MAX_REGISTRATION)) : bytes;
    this.unknownDtu = { id, bytes: kept, doubtful: Boolean(guess || unfinished) };
    this.link.pendingDtus.add(this);
    this.closeAfter(UNKNOWN_DTU_TIMEOUT, msg`no device names the DTU "${id}"`);
  }

  private refuse(bytes: Buffer | undefined, otherwise: string): void {
    const dtu = this.unknownDtu?.id;
    const reason = dtu === undefined ? otherwise : msg`no device names the DTU "${dtu}"`;
    this.link.host.refused({ peer: this.connection.peer, reason, bytes, dtu });
  }

  private closeAfter(millis: number, reason: string): void {
    clearTimeout(this.limitTimer);
    this.limitTimer = setTimeout(() => {
      this.refuse(undefined, reason);
      this.connection.close(reason);
    }, millis);
  }

  private stopWaiting(): void {
    clearTimeout(this.quietTimer);
    clearTimeout(this.limitTimer);
    this.link.pendingDtus.delete(this);
    this.limitTimer = this.unknownDtu = undefined;
    this.held = EMPTY;
  }
}
