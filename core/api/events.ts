import type { CommandRecord } from '../devices/command-log.ts';
import type { Fault } from '../devices/events.ts';
import type { TraceEntry } from '../trace/trace.ts';
import type { DeviceView, Health, PresenceView } from './views.ts';

/** What a subscriber hears, by topic. A feature adds its own with `declare module`, and emits `publish`. */
export interface Topics {
  /** The latest state of the devices that changed, at most ten times a second. */
  values: { readonly devices: readonly DeviceView[] };
  presence: { readonly devices: readonly PresenceView[] };
  /** `skipped`: there were more than a subscriber is sent; the trace still has them. */
  frames: { readonly entries: readonly TraceEntry[]; readonly skipped: boolean };
  command: { readonly command: CommandRecord };
  fault: Fault;
  /** Once a second. */
  health: { readonly health: Health };
  /** The site, or the list of devices, has changed. */
  site: Record<never, never>;
  /** The simulated plant was started or stopped: everything known so far is void. Sent to all. */
  reset: Record<never, never>;
}

export type Topic = keyof Topics;

export type ApiEvent<Name extends Topic = Topic> = { [Each in Name]: { readonly type: Each } & Topics[Each] }[Name];

/** For a WebSocket that does not say. */
export const USUAL_TOPICS: readonly string[] = ['values', 'presence', 'frames', 'command', 'fault', 'alarm'];
