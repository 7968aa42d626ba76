import type { EventBus } from '../../base/emitter.ts';
import type { Log } from '../../base/log.ts';
import type { History } from '../../history/contract.ts';
import type { LinkState } from '../../wire/links/link.ts';
import type { DeviceRegistry } from '../devices/device-registry.ts';
import type { DeviceEvents } from '../devices/events.ts';
import type { FieldEvents } from '../events.ts';
import type { Handlers } from '../reporting/handlers.ts';
import type { UnknownPeers } from './unknown-peers.ts';

export interface ConnectionEvents extends DeviceEvents {
  link: { readonly id: string; readonly state: LinkState; readonly detail?: string | undefined };
}

/** What the field side of the gateway shares. */
export interface FieldContext {
  readonly log: Log;
  readonly events: EventBus<FieldEvents>;
  readonly history: History;
  readonly devices: DeviceRegistry;
  readonly handlers: Handlers;
  readonly unknownPeers: UnknownPeers;
  /** False once the gateway has begun to stop. */
  running(): boolean;
  secret(name: string): string;
  resolvePath(path: string): string;
}
