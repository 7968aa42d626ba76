// Live values, for exactly the devices that are on the screen.
import { useCallback, useSyncExternalStore } from 'react';
import { client, listen, useConnection } from './connection.ts';
import type { DeviceView, PointState } from './types.ts';

const watchers = new Map<string, Set<() => void>>();
const latest = new Map<string, DeviceView>();
let stopListening: (() => void) | undefined;
let scheduled = false;

/** Scrolling mounts and unmounts rows on every frame; the gateway hears of it this often. */
const SETTLE_MS = 40;

function put(id: string, device: DeviceView | undefined): void {
  if (device) latest.set(id, device);
  else latest.delete(id);
  for (const changed of watchers.get(id) ?? []) changed();
}

/** The gateway sends a device at once when it is newly named, so a value is dropped exactly when its name is. */
function subscribe(): void {
  scheduled = false;
  for (const [id, watching] of watchers) {
    if (watching.size > 0) continue;
    watchers.delete(id);
    latest.delete(id);
  }
  stopListening?.();
  const take = ({ devices }: { devices: readonly DeviceView[] }): void => {
    for (const device of devices) if (watchers.has(device.id)) put(device.id, device);
  };
  stopListening = listen('values', take, { devices: [...watchers.keys()] });
  client.subscribe();
}

function subscribeSoon(): void {
  if (!scheduled) setTimeout(subscribe, SETTLE_MS);
  scheduled = true;
}

function askAgain(): void {
  stopListening?.();
  client.subscribe();
  subscribe();
}

function aged(device: DeviceView): DeviceView {
  const points = Object.entries(device.points).map(([name, state]): [string, PointState] => [
    name,
    state.quality === 'good' ? { ...state, quality: 'stale' } : state,
  ]);
  return { ...device, points: Object.fromEntries(points) };
}

export function followValues(): void {
  listen('site', askAgain);
  useConnection.subscribe((now, before) => {
    const reset = now.resets !== before.resets;
    if (reset || now.state === 'signed-out') for (const id of [...latest.keys()]) put(id, undefined);
    else if (before.state === 'open' && now.state !== 'open') for (const [id, device] of latest) put(id, aged(device));
    if (reset) askAgain();
  });
}

/** A device with its values, for as long as the component is mounted. While the gateway is lost they are stale. */
export function useLiveDevice(id: string): DeviceView | undefined {
  const watch = useCallback(
    (changed: () => void) => {
      const watching = watchers.get(id) ?? new Set();
      watchers.set(id, watching.add(changed));
      subscribeSoon();
      return () => {
        watching.delete(changed);
        subscribeSoon();
      };
    },
    [id],
  );
  return useSyncExternalStore(watch, () => latest.get(id));
}
