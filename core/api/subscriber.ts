import { type Language, msg } from '../base/messages.ts';
import type { Device } from '../field/devices/device.ts';
import { localize } from './language.ts';
import type { Subscription } from './messages.ts';
import type { Services } from './services.ts';
import { presenceOf } from './views.ts';

/** A carrier of JSON messages: a WebSocket, or IPC to a window. */
export interface Port {
  send(json: string): void;
  /** Bytes sent that the other side has not taken yet. */
  backlog(): number;
  close(reason: string): void;
}

/** Past this backlog values and frames are thinned; past the next the subscriber is dropped. */
const THIN_ABOVE = 2 ** 20;
const DROP_ABOVE = 64 * 2 ** 20;
const DEVICES_A_FLUSH = 1000;
const FRAMES_A_FLUSH = 50;

/** One listener's topics. A slow one gets fewer updates, each the latest, and never slows the gateway. */
export class Subscriber {
  language: Language | undefined;
  private topics = new Set<string>();
  private devices: ReadonlySet<string> | undefined;
  private frames: Subscription['frames'];
  private readonly changed = new Set<Device>();
  private readonly moved = new Set<Device>();
  private lastFrame = 0;

  constructor(
    private readonly port: Port,
    readonly drop: (reason: string) => void,
  ) {}

  /** Devices that are named for the first time are sent at once, whether or not they change. */
  subscribe({ topics, devices, frames }: Subscription, gateway: Services): void {
    const had = this.wants('values') ? this.devices : new Set<string>();
    if (!this.wants('frames')) this.lastFrame = gateway.trace.lastSeq;
    this.topics = new Set(topics);
    this.devices = devices && new Set(devices);
    this.frames = frames;
    for (const device of this.changed) if (!this.wantsValuesOf(device)) this.changed.delete(device);
    for (const id of devices ?? []) {
      const device = gateway.devices.get(id);
      if (device && !had?.has(id) && this.wantsValuesOf(device)) this.changed.add(device);
    }
  }

  /** The devices that it has named are sent again, with their reasons in the new language. */
  speak(language: Language | undefined, gateway: Services): void {
    this.language = language;
    for (const id of this.devices ?? []) {
      const device = gateway.devices.get(id);
      if (device && this.wantsValuesOf(device)) this.changed.add(device);
    }
  }

  wants(topic: string): boolean {
    return this.topics.has(topic);
  }

  private wantsValuesOf({ id }: Device): boolean {
    return this.wants('values') && (this.devices?.has(id) ?? true);
  }

  send(json: string): void {
    if (this.port.backlog() > DROP_ABOVE) this.drop(msg`it does not read what it is sent`);
    else this.port.send(json);
  }

  reset(gateway: Services): void {
    this.changed.clear();
    this.moved.clear();
    this.lastFrame = gateway.trace.lastSeq;
    this.send('{"type":"reset"}');
  }

  flush(
    gateway: Services,
    changed: ReadonlySet<Device>,
    moved: ReadonlySet<Device>,
    jsonOf: (device: Device, language: Language | undefined) => string,
  ): void {
    if (this.wants('values')) for (const device of changed) if (this.wantsValuesOf(device)) this.changed.add(device);
    if (this.wants('presence')) for (const device of moved) this.moved.add(device);
    if (this.port.backlog() > THIN_ABOVE) return;

    const { language } = this;
    if (this.moved.size > 0)
      this.send(
        JSON.stringify({ type: 'presence', devices: localize(takeSome(this.moved).map(presenceOf), language) }),
      );
    if (this.changed.size > 0) {
      const views = takeSome(this.changed).map((device) => jsonOf(device, language));
      this.send(`{"type":"values","devices":[${views.join()}]}`);
    }
    if (!this.wants('frames') || gateway.trace.lastSeq === this.lastFrame) return;
    const found = gateway.trace.query({ ...this.frames, after: this.lastFrame, limit: FRAMES_A_FLUSH + 1 });
    this.lastFrame = gateway.trace.lastSeq;
    if (found.length === 0) return;
    this.send(
      JSON.stringify({
        type: 'frames',
        entries: localize(found.slice(-FRAMES_A_FLUSH), language),
        skipped: found.length > FRAMES_A_FLUSH,
      }),
    );
  }
}

/** Those that have waited longest. */
function takeSome(devices: Set<Device>): Device[] {
  const taken: Device[] = [];
  for (const device of devices) {
    if (taken.push(device) > DEVICES_A_FLUSH) return taken.slice(0, -1);
    devices.delete(device);
  }
  return taken;
}
