import type { EventSource } from '../../base/emitter.ts';
import { formatTime, nowMicros } from '../../base/time.ts';
import type { Device } from '../../field/devices/device.ts';
import type { DeviceLookup } from '../../field/devices/device-registry.ts';
import type { FieldEvents } from '../../field/events.ts';
import type { AlarmFeed, Change } from '../alarms/alarm.ts';
import type { SinkEvent } from './sink.ts';

export type WatchedEvents = Pick<FieldEvents, 'online' | 'offline' | 'command' | 'fault'>;

export interface EventSources {
  readonly events: EventSource<WatchedEvents>;
  readonly alarms: AlarmFeed;
  readonly devices: DeviceLookup;
}

function eventOf(
  devices: DeviceLookup,
  type: SinkEvent['type'],
  device: string | undefined,
  details: object,
): SinkEvent {
  const model = device === undefined ? undefined : devices.get(device)?.model.id;
  return { type, at: formatTime(nowMicros()), device, model, ...details };
}

/** In the shape of the API's `alarm` topic. Sinks skip none. */
export const alarmEventOf = (devices: DeviceLookup, change: Change): SinkEvent =>
  eventOf(devices, 'alarm', change.alarm.device, { ...change, skipped: 0 });

/** Passes on the events that no journal holds, and returns a function that stops it. */
export function watchEvents(
  { events, alarms, devices }: EventSources,
  listener: (event: SinkEvent) => void,
): () => void {
  const presence = ({ id, online, reason }: Device): void =>
    listener(eventOf(devices, online ? 'online' : 'offline', id, { reason }));
  const stops = [
    events.on('online', presence),
    events.on('offline', presence),
    events.on(
      'command',
      (command) => command.outcome && listener(eventOf(devices, 'command', command.device, { command })),
    ),
    events.on('fault', (fault) => listener(eventOf(devices, 'fault', fault.device, fault))),
    alarms.onChanged((change) => listener(alarmEventOf(devices, change))),
  ];
  return () => {
    for (const stop of stops) stop();
  };
}
