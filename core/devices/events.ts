import type { Micros } from '../common/time.ts';
import type { LinkState } from '../links/link.ts';
import type { Site } from '../site/site.ts';
import type { CommandRecord } from './command-log.ts';
import type { Device } from './device.ts';

/** Something went wrong that an operator should hear of. */
export interface Fault {
  readonly code: 'identity-conflict' | 'handler-failed' | 'link-failed' | 'site-refused' | 'command-unrecorded';
  readonly message: string;
  readonly link?: string | undefined;
  readonly device?: string | undefined;
}

/** An action through the API that changes something, for the audit journal. */
export interface Action {
  readonly at: Micros;
  readonly by: string;
  /** The network address that it came from. */
  readonly address?: string | undefined;
  readonly operation: string;
  readonly detail: unknown;
  /** `done`, a command's outcome, or an error's code. */
  readonly outcome: string;
  readonly reason?: string | undefined;
}

export interface GatewayEvents {
  /** A value or a quality has changed. This is the hot path: only make a note. */
  values: Device;
  online: Device;
  offline: Device;
  heartbeat: Device;
  /** A device was added or removed, or its settings changed. */
  fleet: undefined;
  fault: Fault;
  link: { readonly id: string; readonly state: LinkState; readonly detail?: string | undefined };
  /** Once when it starts, and again with its outcome. */
  command: CommandRecord;
  /** A changed site is now in force. */
  site: Site;
  /** The site file has changed, in an editor or through `LiveSite.change`, and is about to be put in force. */
  revised: { readonly raw: Site['raw']; readonly byHand: boolean };
  /** History's health has changed. */
  storage: undefined;
  action: Action;
  /** A feature's event for API subscribers. */
  publish: { readonly type: string };
}
