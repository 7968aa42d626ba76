import type { Emitter } from '../common/emitter.ts';
import type { Log } from '../common/log.ts';
import type { History } from '../history/contract.ts';
import type { GatewayEvents } from './events.ts';
import type { Fleet } from './fleet.ts';
import type { Handlers } from './handlers.ts';
import type { Strangers } from './strangers.ts';

/** What the field side of the gateway shares. */
export interface FieldContext {
  readonly log: Log;
  readonly events: Emitter<GatewayEvents>;
  readonly history: History;
  readonly fleet: Fleet;
  readonly handlers: Handlers;
  readonly strangers: Strangers;
  /** False once the gateway has begun to stop. */
  running(): boolean;
  secret(name: string): string;
  resolvePath(path: string): string;
}
