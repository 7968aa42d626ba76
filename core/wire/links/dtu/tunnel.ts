import { msg } from '../../../base/messages.ts';
import { exactFiller, type Filler } from '../../framing/framer.ts';
import type { Connection, ConnectionListener, Delivery, LinkHost, Route } from '../link.ts';
import { escapeBytes, Unescaper } from './escaping.ts';
import type { RegistrationReader } from './registration.ts';
import type { DtuSettings } from './settings.ts';

const EMPTY: Buffer = Buffer.alloc(0);

/** A shorter registration is too like data to be looked for again, unless the link says that it repeats. */
const SHORTEST_REPEAT = 4;

/** The registration that a DTU sent. */
interface ReceivedRegistration {
  readonly id: string | undefined;
  readonly bytes: Buffer;
  readonly reply?: Buffer | undefined;
  readonly reader?: RegistrationReader;
}

/** A registered DTU's connection, as the gateway sees it: payloads only, in both directions. */
export class Tunnel implements Connection {
  readonly peer: string;
  readonly carrier: Connection['carrier'];
  readonly transient: boolean | undefined;
  readonly dtu: string | undefined;
  readonly dtuAssumed: boolean;
  readonly fillers: Filler[] = [];
  private readonly repeat: Filler | undefined;
  private readonly unescaper: Unescaper | undefined;
  /** A heartbeat that payloads escape. Unescaped it would look like data, so it is removed here. */
  private readonly bareHeartbeat: number | undefined;
  private readonly listener: ConnectionListener;
  private open = true;
  private paused = false;
  /** The line ending that may still follow the registration, until other data arrives. */
  private lineEnd: string | undefined;

  constructor(
    private readonly outer: Connection,
    private readonly received: ReceivedRegistration,
    private readonly settings: DtuSettings,
    private readonly host: LinkHost,
  ) {
    const { heartbeat, heartbeatReply, everyPacket, escape: table } = settings;
    this.peer = outer.peer;
    this.carrier = outer.carrier;
    this.transient = outer.transient;
    this.dtu = received.id;
    this.dtuAssumed = received.bytes.length === 0;
    if (received.bytes.length > 0) this.lineEnd = received.bytes.at(-1) === 0x0d ? '\n' : '\r\n';
    this.unescaper = table && new Unescaper(table);
    this.bareHeartbeat = heartbeat?.length === 1 && table?.has(heartbeat.readUInt8(0)) ? heartbeat[0] : undefined;
    if (received.bytes.length >= (everyPacket ? 1 : SHORTEST_REPEAT)) this.repeat = this.repeatFiller();
    // A datagram has one registration at most, which `receive` removes.
    if (this.repeat && !(everyPacket && this.carrier === 'messages')) this.fillers.push(this.repeat);
    if (heartbeat && this.bareHeartbeat === undefined) {
      this.fillers.push(exactFiller(msg`DTU heartbeat`, heartbeat, heartbeatReply));
    }
    this.listener = host.opened(this);
  }

  private repeatFiller(): Filler {
    const { bytes, reader, reply } = this.received;
    const filler = exactFiller(msg`DTU registration`, bytes, this.settings.everyPacket ? undefined : reply);
    const repeats = reader?.repeats?.(bytes);
    return repeats ? { ...filler, match: (stream, start) => repeats(stream.subarray(start)) } : filler;
  }

  /** Takes what the DTU has sent. */
  receive(packet: Buffer, delivery?: Delivery): void {
    // A DTU may cut a frame into two packets, each with a registration, which a filler would leave inside it.
    const repeated = this.settings.everyPacket && this.repeat?.match(packet, 0);
    const lateLineEnd = packet.length === this.lineEnd?.length && packet.toString() === this.lineEnd;
    const length = lateLineEnd ? packet.length : repeated || 0;
    if (length > 0) this.host.traced(this.peer, 'in', packet.subarray(0, length), msg`DTU registration`);
    // A registration alone is a sign of life, so the listener is called even when no payload is left.
    this.payload(length > 0 ? packet.subarray(length) : packet, delivery);
  }

  /** Takes what follows a registration. */
  payload(bytes: Buffer, delivery?: Delivery): void {
    this.lineEnd = undefined;
    const rest = this.withoutBareHeartbeats(bytes);
    this.listener.data(this.unescaper?.push(rest, this.carrier === 'messages') ?? rest, delivery);
  }

  private withoutBareHeartbeats(bytes: Buffer): Buffer {
    const beat = this.bareHeartbeat;
    if (beat === undefined || !bytes.includes(beat)) return bytes;
    const { heartbeat = EMPTY, heartbeatReply } = this.settings;
    this.host.traced(this.peer, 'in', heartbeat, msg`DTU heartbeat`);
    if (heartbeatReply && this.outer.write(heartbeatReply)) {
      this.host.traced(this.peer, 'out', heartbeatReply, msg`reply to DTU heartbeat`);
    }
    return Buffer.from(bytes.filter((byte) => byte !== beat));
  }

  gone(device: string, reason: string): void {
    this.listener.gone(device, reason);
  }

  /** The connection under it has ended, or now belongs to another DTU. */
  ended(reason: string): void {
    if (this.paused) this.outer.resume();
    this.open = false;
    this.listener.closed(reason);
  }

  write(bytes: Buffer, route?: Route): boolean {
    if (!this.open) return false;
    const { escape: table, heartbeat } = this.settings;
    // Heartbeats and their replies are for the DTU itself, so they are not escaped.
    const own = route === undefined && (heartbeat?.equals(bytes) || this.fillers.some(({ reply }) => reply === bytes));
    return this.outer.write(table && !own ? escapeBytes(bytes, table) : bytes, route);
  }

  backlog(): number {
    return this.open ? this.outer.backlog() : 0;
  }

  pause(): void {
    this.paused = true;
    if (this.open) this.outer.pause();
  }

  resume(): void {
    this.paused = false;
    if (this.open) this.outer.resume();
  }

  close(reason: string): void {
    if (this.open) this.outer.close(reason);
  }
}
