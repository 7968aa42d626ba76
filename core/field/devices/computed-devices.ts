import type { EventBus } from '../../base/emitter.ts';
import type { Micros } from '../../base/time.ts';
import type { Value } from '../../base/values/point.ts';
import type { DevicePlan } from '../../site/devices.ts';
import type { Device } from './device.ts';
import type { DeviceRegistry } from './device-registry.ts';
import type { DeviceEvents } from './events.ts';
import type { Ingest } from './ingest.ts';
import type { LiveFormulas } from './live-formulas.ts';

interface Follower {
  readonly plan: DevicePlan;
  changed(): void;
  stop(): void;
}

/**
 * Keeps up the devices whose formulas use other devices. One that is read stores its results with its readings. A
 * computed one is always online, and stores what has moved, once in its `every` at most.
 */
export class ComputedDevices {
  private readonly followers = new Map<Device, Follower>();
  private subscriptions: (() => void)[] = [];

  constructor(
    private readonly devices: Pick<DeviceRegistry, 'get' | 'values' | 'seen'>,
    private readonly formulas: Pick<LiveFormulas, 'watch' | 'settle'>,
    private readonly ingest: Pick<Ingest, 'recompute' | 'storeResults'>,
    private readonly events: EventBus<DeviceEvents>,
  ) {}

  start(): void {
    if (this.subscriptions.length > 0) return;
    this.subscriptions = [
      this.events.on('applied', () => this.apply()),
      // A device that a link has just accepted.
      this.events.on('online', (device) => void (this.followers.has(device) || this.follow(device))),
    ];
    this.apply();
  }

  stop(): void {
    for (const unsubscribe of this.subscriptions) unsubscribe();
    for (const follower of this.followers.values()) follower.stop();
    this.followers.clear();
  }

  private apply(): void {
    for (const [device, { plan, stop }] of this.followers) {
      if (this.devices.get(device.id) === device && device.plan === plan) continue;
      stop();
      this.followers.delete(device);
    }
    const fresh = [...this.devices.values()].filter((device) => !this.followers.has(device) && this.follow(device));
    for (const device of fresh) if (device.model.mode === 'computed') this.devices.seen(device, performance.now());
    this.formulas.settle();
    for (const device of fresh) if (device.model.mode === 'computed') this.followers.get(device)?.changed();
  }

  private follow(device: Device): boolean {
    const { plan, model } = device;
    const remote = model.derivation.steps.filter((step) => step.remote);
    if (!plan.enabled || (remote.length === 0 && model.mode !== 'computed')) return false;
    const storer = model.mode === 'computed' ? this.storerOf(device) : undefined;
    const changed = (): void => {
      if (this.devices.get(device.id) !== device || !device.online) return;
      this.ingest.recompute(device);
      storer?.request();
    };
    const watches = remote.map(({ formula }) => this.formulas.watch(formula, device, changed));
    const stop = (): void => {
      storer?.stop();
      for (const unwatch of watches) unwatch();
    };
    this.followers.set(device, { plan, changed, stop });
    return true;
  }

  private storerOf(device: Device): { request(): void; stop(): void } {
    const stored: { value: Value | undefined; at: Micros | undefined }[] = [];
    let allowedAt = 0;
    let timer: NodeJS.Timeout | undefined;
    const store = (): void => {
      this.formulas.settle();
      timer = undefined;
      const moved = [...device.model.points.keys()].filter((index) => {
        const { value, at, quality } = device.stateOf(index);
        const last = stored[index];
        stored[index] = quality === 'good' ? { value, at } : { value: undefined, at: undefined };
        return quality === 'good' && (value !== last?.value || at !== last?.at);
      });
      if (moved.length === 0) return;
      allowedAt = performance.now() + device.plan.every;
      this.ingest.storeResults(device, moved);
    };
    return {
      request: () => {
        timer ??= setTimeout(store, Math.max(0, allowedAt - performance.now()));
      },
      stop: () => clearTimeout(timer),
    };
  }
}
