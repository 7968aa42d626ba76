// What every screen needs, kept fresh for as long as the console is open.
import { create } from 'zustand';
import { compareNames } from '../i18n/index.ts';
import { setGatewayTime } from './clock.ts';
import { coalesce } from './coalesce.ts';
import { call, client, listen, useConnection } from './connection.ts';
import type { DeviceSummary, Health, ModelView } from './types.ts';

interface SiteState {
  readonly health?: Health | undefined;
  readonly devices?: readonly DeviceSummary[] | undefined;
  readonly models?: readonly ModelView[] | undefined;
}

const useSite = create<SiteState>(() => ({}));

function takeHealth(health: Health): void {
  setGatewayTime(health.at);
  useSite.setState({ health });
}

async function fetchSite(): Promise<void> {
  const { epoch } = useConnection.getState();
  const known = useSite.getState;
  const current = (): boolean => epoch === useConnection.getState().epoch;
  try {
    const [caller, health, models] = await Promise.all([
      call('caller.get', {}),
      call('health.get', {}),
      call('models.list', {}),
    ]);
    // Last and alone, so that no presence event can come between this answer and its being applied.
    const devices = await call('devices.summaries', {});
    if (!current()) return;
    takeHealth(health);
    useSite.setState({
      devices: devices.sort((a, b) => compareNames(a.id, b.id)),
      models: JSON.stringify(models) === JSON.stringify(known().models) ? known().models : models,
    });
    if (JSON.stringify(caller) !== JSON.stringify(useConnection.getState().caller)) useConnection.setState({ caller });
  } catch {
    // A lost gateway has its banner, and a new connection fetches again.
    if (client.state === 'open') refreshSite();
  }
}

const refreshSite = coalesce(fetchSite, 500);

export function followSite(): void {
  listen('health', ({ health }) => takeHealth(health));
  listen('site', refreshSite);
  listen('presence', (event) => {
    const moved = new Map(event.devices.map((presence) => [presence.id, presence]));
    const devices = useSite.getState().devices?.map((device) => {
      const presence = moved.get(device.id);
      return presence ? { ...device, reason: undefined, ...presence } : device;
    });
    useSite.setState({ devices });
  });
  useConnection.subscribe((now, before) => {
    if (now.resets !== before.resets || now.state === 'signed-out')
      useSite.setState({ devices: undefined, models: undefined });
    if (now.epoch !== before.epoch) refreshSite();
  });
}

/** Links, storage, sinks and counts. It changes once a second: pass `select` to follow only one plain value. */
export function useHealth(): Health | undefined;
export function useHealth<Part>(select: (health: Health) => Part): Part | undefined;
export function useHealth(select = (health: Health): unknown => health): unknown {
  return useSite(({ health }) => health && select(health));
}

/** Every device with its presence but not its values, by id. Undefined while loading. */
export function useDevices(): readonly DeviceSummary[] | undefined {
  return useSite(({ devices }) => devices);
}

export function useModels(): readonly ModelView[] | undefined {
  return useSite(({ models }) => models);
}

export function useModel(id: string | undefined): ModelView | undefined {
  return useSite(({ models }) => models?.find((model) => model.id === id));
}

/** For sentences: the name with the id, since names need not be unique. */
export function deviceLabel({ id, name }: Pick<DeviceSummary, 'id' | 'name'>): string {
  return name && name !== id ? `${name} (${id})` : id;
}

/** Every word of `search` is somewhere in the device's id, name, model, link, DTU or `tag=value`. */
export function matchesSearch({ id, name = '', model, link, dtu = '', tags }: DeviceSummary, search: string): boolean {
  if (!search) return true;
  const text = `${id} ${name} ${model} ${link} ${dtu} ${Object.entries(tags)
    .map((tag) => tag.join('='))
    .join(' ')}`.toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.includes(word));
}
