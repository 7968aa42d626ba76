import { join } from 'node:path';
import { z } from 'zod';
import { Mutex } from '../../base/async.ts';
import type { EventBus } from '../../base/emitter.ts';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { StateFile } from '../../base/state/state-file.ts';
import { formatTime, nowMicros } from '../../base/time.ts';
import type { CommandGuard, Commands } from '../../field/commands/commands.ts';
import type { Channel, RawAccess } from '../../field/connections/channel.ts';
import type { Device } from '../../field/devices/device.ts';
import type { DeviceLookup } from '../../field/devices/device-registry.ts';
import type { DeviceEvents } from '../../field/devices/events.ts';
import type { Feature } from '../feature.ts';

export const lockoutShape = z.object({
  device: z.string(),
  by: z.string(),
  at: z.string(),
  note: z.string(),
  link: z.string().describe('Where the device was when it was locked out'),
  dtu: z.string().optional(),
});
export type Lockout = Readonly<z.infer<typeof lockoutShape>>;

/** A device was locked out or released. */
export interface LockoutEvent {
  readonly type: 'lockout';
  readonly device: string;
  readonly lockout?: Lockout | undefined;
}

type RawWork<Result> = (raw: RawAccess) => Promise<Result>;

const MAX_LOCKOUTS = 10_000;

const inWords = ({ by, note }: Lockout): string => `locked out by ${by}: ${note}`;
const dtuOf = ({ plan, channel }: Device): string | undefined => plan.dtu ?? channel?.connection.dtu;

/** In doubt, it may. A device that has left the site is taken to be where it was. */
function mayReach(link: string, channel: Channel, lockout: Lockout, device: Device | undefined): boolean {
  if ((device?.plan.link ?? lockout.link) !== link) return false;
  const dtu = device ? dtuOf(device) : lockout.dtu;
  if (dtu !== undefined) return dtu === channel.connection.dtu;
  const heardOn = device?.online && device.channel?.open ? device.channel : channel;
  return heardOn.peer === channel.peer;
}

export interface LockoutsContext {
  readonly stateFolder: string;
  readonly devices: DeviceLookup;
  readonly events: EventBus<DeviceEvents>;
  readonly commands: Commands;
  publish(event: LockoutEvent): void;
}

/** Devices to which nothing may be sent. They are kept by id, whether or not the site has such a device. */
export class Lockouts implements Feature {
  private readonly held: Map<string, Lockout>;
  private readonly mutex = new Mutex();
  private readonly guard: CommandGuard = ({ id }) => {
    const lockout = this.held.get(id);
    return lockout && inWords(lockout);
  };

  constructor(
    private readonly context: LockoutsContext,
    private readonly file: StateFile<Lockout[]>,
  ) {
    this.held = new Map(file.content.map((lockout) => [lockout.device, lockout]));
    context.commands.guards.add(this.guard);
  }

  list(): Lockout[] {
    return [...this.held.values()];
  }

  /** It holds from this call on, even if it then cannot be saved. */
  async lock(device: Device, by: string, note: string): Promise<Lockout> {
    const { id, plan } = device;
    const earlier = this.held.get(id);
    if (earlier) throw new SwitchyardError('conflict', `"${id}" is already ${inWords(earlier)}`);
    if (this.held.size >= MAX_LOCKOUTS) throw new SwitchyardError('too-many', `${MAX_LOCKOUTS} devices are locked out`);
    const lockout = { device: id, by, at: formatTime(nowMicros()), note, link: plan.link, dtu: dtuOf(device) };
    this.held.set(id, lockout);
    this.context.commands.recheck();
    this.announce(id);
    await this.mutex
      .run(() => this.file.update(() => this.list()))
      .catch((error: unknown) => {
        const message = `"${id}" is locked out, but only until the gateway restarts: ${messageOf(error)}`;
        throw new SwitchyardError('unavailable', message);
      });
    return lockout;
  }

  /** It holds until its release is saved. With `at`, only the lock-out of that time is released, never a later one. */
  release(id: string, at?: string): Promise<void> {
    return this.mutex.run(async () => {
      const lockout = this.held.get(id);
      if (!lockout) throw new SwitchyardError('not-found', `"${id}" is not locked out`);
      if ((at ?? lockout.at) !== lockout.at)
        throw new SwitchyardError('conflict', `"${id}" has meanwhile been ${inWords(lockout)}`);
      await this.file.update(() => this.list().filter((other) => other !== lockout));
      this.held.delete(id);
      this.announce(id);
    });
  }

  /** `work`, unless its raw bytes could reach a locked-out device. A lock-out that comes later stops its next write. */
  guarded<Result>(link: string, channel: Channel, work: RawWork<Result>): RawWork<Result> {
    return async (raw) => {
      let refusal = this.refusalOn(link, channel);
      if (refusal) throw refusal;
      const write: RawAccess['write'] = (bytes) => {
        refusal ??= this.refusalOn(link, channel);
        return !refusal && raw.write(bytes);
      };
      return work({ ...raw, write }).finally(() => refusal && Promise.reject(refusal));
    };
  }

  private refusalOn(link: string, channel: Channel): SwitchyardError | undefined {
    const lockout = this.list().find((one) => mayReach(link, channel, one, this.context.devices.get(one.device)));
    return (
      lockout &&
      new SwitchyardError('conflict', `this connection may reach "${lockout.device}", which is ${inWords(lockout)}`)
    );
  }

  stop(): Promise<void> {
    return this.mutex.run(async () => void this.context.commands.guards.delete(this.guard));
  }

  private announce(id: string): void {
    const { events, devices } = this.context;
    this.context.publish({ type: 'lockout', device: id, lockout: this.held.get(id) });
    // Its view says why commands are blocked.
    const device = devices.get(id);
    if (device) events.emit('values', device);
  }
}

export async function startLockouts(context: LockoutsContext): Promise<Lockouts> {
  const path = join(context.stateFolder, 'lockouts.json');
  return new Lockouts(context, await StateFile.open(path, { version: 1, schema: z.array(lockoutShape), empty: [] }));
}
