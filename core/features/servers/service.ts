// What stands between a server's sockets and its protocol.
import type { EventSource } from '../../base/emitter.ts';
import type { Micros } from '../../base/time.ts';
import type { Value } from '../../base/values/point.ts';
import type { Conclusion } from '../../field/connections/outcome.ts';
import type { DeviceLookup } from '../../field/devices/device-registry.ts';
import type { DeviceEvents } from '../../field/devices/events.ts';
import type { FrameRule } from '../../wire/framing/framer.ts';
import type { MapEntry } from './settings.ts';

export interface Peer {
  /** Its address, without the port. */
  readonly host: string;
  readonly mayCommand: boolean;
  /** Aborted when the connection ends. */
  readonly signal: AbortSignal;
  send(frame: Buffer): boolean;
  close(reason: string): void;
  /** Tells the engineer why a request was not served. */
  note(text: string): void;
}

export interface Order {
  readonly entry: MapEntry;
  /** As on the wire, before the entry's scale. */
  readonly value: Value;
  readonly peer: Peer;
  readonly notAfter?: Micros | undefined;
  /** The same for every copy of one request, where the protocol can tell. */
  readonly key?: string | undefined;
}

/** Why an order does not even reach the gate. */
export interface Objection {
  readonly kind: 'forbidden' | 'value' | 'busy';
  readonly reason: string;
}

export interface Controls {
  objection(order: Order): Objection | undefined;
  /** Why the gate would stop any command for this entry now. */
  obstacle(entry: MapEntry): string | undefined;
  /** Never rejects. */
  send(order: Order): Promise<Conclusion>;
}

export interface ServiceContext {
  readonly devices: Pick<DeviceLookup, 'get'>;
  readonly events: EventSource<DeviceEvents>;
  readonly controls: Controls;
  /** Events were dropped before a master had them. */
  lost(count: number): void;
}

export interface Service {
  /** Milliseconds of silence after which a peer is dropped, where the protocol has no test of its own. */
  readonly idle?: number;
  /** Events that no master has acknowledged. */
  readonly waiting?: number;
  rule(): FrameRule;
  /** Returns what takes the peer's frames. */
  accept(peer: Peer): (frame: Buffer) => void;
  stop?(): void;
}
