import type { z } from 'zod';
import type { Log } from '../../base/log.ts';
import type { Micros } from '../../base/time.ts';
import type { Filler } from '../framing/framer.ts';

/** Whom a write is for. Links that address by topic need it; a socket ignores it. */
export interface Route {
  readonly purpose: 'reply' | 'command';
  readonly device?: string | undefined;
  readonly target?: CommandTarget | undefined;
}

/** What a model says about the way of one command. */
export interface CommandTarget {
  /** Takes the place of `{command}` in a topic. */
  readonly command?: string | undefined;
  /** The bytes are text, for a carrier that tells text from binary. */
  readonly text?: boolean | undefined;
}

/** One peer's bytes, in both directions. It knows no protocol. */
export interface Connection {
  /** For people: an address and port, a serial path, a broker. */
  readonly peer: string;
  /** `messages` when each `data` call is one whole datagram or message. */
  readonly carrier: 'stream' | 'messages';
  /** It lasts for one request (HTTP): it carries no command, and its end says nothing of presence. */
  readonly transient?: boolean;
  /** The DTU that registered on it. */
  readonly dtu?: string;
  /** No registration came: `dtu` is what the link's settings give every peer. */
  readonly dtuAssumed?: boolean;
  /** What may stand between its frames. */
  readonly fillers?: readonly Filler[];
  /** Why the last `write` gave false, where there is more to say than "closed". */
  readonly refusal?: string | undefined;
  /** False when nothing was written. Bytes are never kept for a later connection. */
  write(bytes: Buffer, route?: Route): boolean;
  /** Bytes written that the system has not taken yet. A command is written only when this is 0. */
  backlog(): number;
  /** Stops reading, so that the peer has to wait. */
  pause(): void;
  resume(): void;
  /** Ends it at once and drops its backlog. The listener's `closed` follows, once, with this reason. */
  close(reason: string): void;
}

/** `stored`: on disk, or nothing to store. `rejected`: it will never be taken. `failed`: send it again later. */
export type Receipt =
  { readonly status: 'stored' } | { readonly status: 'rejected' | 'failed'; readonly reason: string };

/** Comes with a message whose carrier names the sender or acknowledges by itself. */
export interface Delivery {
  /** The device that the topic or path names. */
  readonly device?: string | undefined;
  /** The name that the topic or path gives to the value. */
  readonly point?: string | undefined;
  /** Whether it came where replies to commands come. Undefined on a link that has no such place. */
  readonly reply?: boolean | undefined;
  /** The broker kept this message from earlier: without a time of its own it is not a new reading. */
  readonly retained?: boolean;
  /** When it first arrived, if it is offered again after a `failed` receipt. */
  readonly arrivedAt?: Micros | undefined;
  /** Called once, after the commit and after the protocol's own replies were written. */
  settle?(receipt: Receipt): void;
}

/** The gateway's end of a connection. */
export interface ConnectionListener {
  /** The buffer is the listener's to keep. */
  data(bytes: Buffer, delivery?: Delivery): void;
  /** The carrier says that a device has left, as with a last will. */
  gone(device: string, reason: string): void;
  closed(reason: string): void;
}

export type LinkState = 'stopped' | 'connecting' | 'connected' | 'listening' | 'failed';

/** A peer that no device matched, as the console lists it. */
export interface UnknownPeer {
  readonly peer: string;
  readonly reason: string;
  readonly bytes?: Buffer | undefined;
  /** The id it gave, for adopting it. */
  readonly device?: string | undefined;
  readonly dtu?: string | undefined;
}

/** What the gateway offers a link. */
export interface LinkHost {
  readonly log: Log;
  opened(connection: Connection): ConnectionListener;
  /** `detail` says why it is down, in words that a technician can act on. */
  state(state: LinkState, detail?: string): void;
  /** Lists the peer as unknown, and traces its bytes as discarded. */
  refused(peer: UnknownPeer): void;
  /** Traces bytes that the link itself handled, such as a registration. */
  traced(peer: string, direction: 'in' | 'out' | 'discarded', bytes: Buffer, note: string): void;
  /** The secret of this name, from the environment or the console. Throws when there is none. */
  secret(name: string): string;
  /** Makes a path from the site file absolute. */
  resolvePath(path: string): string;
  /** For a link that keeps keys of its own. */
  readonly dataFolder: string;
}

/** For layers: the same host, but with another receiver for new connections. */
export function withOpened(host: LinkHost, opened: LinkHost['opened']): LinkHost {
  return Object.assign(Object.create(host), { opened });
}

export interface Link {
  /** Resolves once it listens, has begun to dial, or has reported `failed`. It keeps trying by itself. */
  start(): Promise<void>;
  /** Closes every connection and undoes everything. */
  stop(): Promise<void>;
  /** On links that dial out: try now, without waiting out the back-off. */
  dial?(): void;
  /** The port it listens on, once it does. */
  readonly port?: number | undefined;
}

/** A kind of link that the site file can name. `settings` is a strict object of its own keys only. */
export interface LinkKind<Settings = unknown> {
  readonly kind: string;
  readonly settings: z.ZodType<Settings>;
  /** It can carry the raw bytes of a serial line, as from a serial server or DTU. */
  readonly carriesBytes?: boolean;
  /** The one protocol that it carries, where it speaks most of that itself. */
  readonly protocol?: string;
  /** Milliseconds that one byte takes, for a kind that has a `baud` among its own settings. */
  characterTime?(settings: Settings): number;
  /** The keys of layers that this kind implements itself, among its own settings. */
  readonly builtInLayers?: readonly string[];
  /** Where it listens or dials, for people, without any secret. */
  address(settings: Settings): string;
  /** The one place that all its writes go to, if there is one. Two links that give the same text reach the same equipment. */
  destination?(settings: Settings): string | undefined;
  /** It delivers each command to one device by itself, as a topic with the device's id does. */
  routesByDevice?(settings: Settings): boolean;
  create(settings: Settings, host: LinkHost): Link;
}

/** A layer between a link and the gateway. It is switched on by its key in a link's entry, such as `dtu`. */
export interface LinkLayer<Settings = unknown> {
  readonly key: string;
  readonly settings: z.ZodType<Settings>;
  /** Throws `SettingError` for what the schema cannot see. */
  check?(settings: Settings, context: Pick<LayerContext, 'dtuRules'> & { readonly kind: LinkKind }): void;
  /** Returns the host that the link is given in place of `host`. */
  wrap(settings: Settings, host: LinkHost, context: LayerContext): LinkHost;
}

export interface LayerContext {
  /** The DTUs that this link's devices name. It changes while the link runs. */
  knownDtus(): ReadonlySet<string>;
  /** The link has `accept`, so a DTU that no device names may still bring new devices. */
  readonly acceptsNewDevices: boolean;
  /** Users' own rules, by name. */
  readonly dtuRules: ReadonlyMap<string, DtuRule>;
}

/** A user's own way of telling DTUs apart: `dtu: {rule: NAME}`. */
export interface DtuRule {
  readonly name: string;
  /** Looks at a connection's first bytes: undefined to wait for more, null if they are no registration. */
  register(bytes: Buffer): { readonly id: string; readonly length: number; readonly reply?: Buffer } | null | undefined;
}
