import type { EventSource } from '../../base/emitter.ts';
import { messageOf } from '../../base/errors.ts';
import { formatTime, nowMicros } from '../../base/time.ts';
import type { Device } from '../../field/devices/device.ts';
import type { DeviceLookup } from '../../field/devices/device-registry.ts';
import type { FieldEvents } from '../../field/events.ts';
import type { Outlet } from './outlet.ts';
import type { SinkEvent } from './sink.ts';

const MAX_WAITING = 20_000;
const AT_ONCE = 500;
const MAX_TRIES = 3;

export type WatchedEvents = Pick<FieldEvents, 'online' | 'offline' | 'command' | 'fault'> & {
  publish: { readonly type: string };
};

/** Tells `listener` the gateway's news, and returns a function that stops it. */
export function watchEvents(
  { events, devices }: { readonly events: EventSource<WatchedEvents>; readonly devices: DeviceLookup },
  listener: (event: SinkEvent) => void,
): () => void {
  const tell = (type: SinkEvent['type'], device: unknown, details: object): void => {
    const id = typeof device === 'string' ? device : undefined;
    const model = id === undefined ? undefined : devices.get(id)?.model.id;
    listener({ type, at: formatTime(nowMicros()), device: id, model, ...details });
  };
  const presence = ({ id, online, reason }: Device): void => tell(online ? 'online' : 'offline', id, { reason });
  const stops = [
    events.on('online', presence),
    events.on('offline', presence),
    events.on('command', (command) => command.outcome && tell('command', command.device, { command })),
    events.on('fault', (fault) => tell('fault', fault.device, fault)),
    events.on('publish', (event) => {
      if (event.type !== 'alarm') return;
      const { device, alarm } = event as { device?: unknown; alarm?: { device?: unknown } };
      tell('alarm', device ?? alarm?.device, event);
    }),
  ];
  return () => {
    for (const stop of stops) stop();
  };
}

/** Events that wait for one sink. They are news, not records: they live in memory, and the oldest give way. */
export class EventQueue {
  private waiting: SinkEvent[] = [];
  private sending: SinkEvent[] = [];
  private tries = 0;

  constructor(private readonly onDropped: (count: number, why: string) => void) {}

  get size(): number {
    return this.waiting.length + this.sending.length;
  }

  add(event: SinkEvent): void {
    if (this.waiting.push(event) <= MAX_WAITING) return;
    this.onDropped(this.waiting.splice(0, MAX_WAITING / 10).length, `more than ${MAX_WAITING} were waiting`);
  }

  clear(): void {
    this.waiting = [];
    this.sending = [];
  }

  /** False when it failed. Events that a working sink keeps refusing are dropped, so that they hold up nothing. */
  async send(outlet: Outlet): Promise<boolean> {
    if (this.sending.length === 0) this.sending = this.waiting.splice(0, AT_ONCE);
    const events = this.sending;
    try {
      const results = await outlet.run((sink) => Promise.allSettled(events.map(async (event) => sink.event?.(event))));
      this.sending = events.filter((_, index) => results[index]?.status === 'rejected');
      for (const result of results) if (result.status === 'rejected') throw result.reason;
      this.tries = 0;
      return true;
    } catch (error) {
      if (++this.tries >= MAX_TRIES) {
        this.onDropped(this.sending.splice(0).length, messageOf(error));
        this.tries = 0;
      }
      return false;
    }
  }
}
