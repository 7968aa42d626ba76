import type { EventSource } from '../../base/emitter.ts';
import { type Micros, nowMicros, parseTime } from '../../base/time.ts';
import type { Value } from '../../base/values/point.ts';
import type { Doubts } from '../../field/commands/doubts.ts';
import { expectedValues } from '../../field/commands/expected-values.ts';
import type { Gate } from '../../field/commands/gate.ts';
import type { CommandRecord } from '../../field/connections/command-record.ts';
import type { Device } from '../../field/devices/device.ts';
import type { DeviceLookup } from '../../field/devices/device-registry.ts';
import type { FieldEvents } from '../../field/events.ts';
import { type Equipment, EquipmentIndex } from '../../site/equipment.ts';

export interface CommandSources {
  readonly devices: DeviceLookup;
  readonly events: EventSource<FieldEvents>;
  readonly gate: Pick<Gate, 'equipmentOf' | 'underWay'>;
  readonly doubts: Pick<Doubts, 'on' | 'lastShown'>;
}

/** A point that has left its normal state. Times are the gateway's. */
export interface PointChange {
  readonly device: Device;
  readonly index: number;
  readonly value: Value;
  /** When it last came into the normal state, and when it was last read in it. */
  readonly normalFrom: Micros;
  readonly normalUntil: Micros;
  /** When the new value was read. */
  readonly at: Micros;
}

interface Sent {
  command: CommandRecord;
  readonly equipment: Equipment;
}

/** Equipment may answer a command first, and move this much later. */
const TRAVEL: Micros = 5e6;
const REMEMBERED = 20_000;

/** Tells whether a change may have been caused by a command of this gateway. */
export class OwnCommands {
  readonly stop: () => void;
  private readonly recent = new Map<string, Sent>();
  private readonly byEquipment = new EquipmentIndex<Sent>();

  constructor(private readonly context: CommandSources) {
    this.stop = context.events.on('command', (command) => this.note(command));
  }

  mayHaveCaused({ device, index, value, normalFrom, normalUntil, at }: PointChange): boolean {
    const { gate, doubts } = this.context;
    const equipment = gate.equipmentOf(device);
    if (gate.underWay(equipment).some((action) => !action.device) || doubts.on(device).length > 0) return true;
    const timeOf = (text: string | undefined): Micros =>
      text === undefined ? Infinity : (parseTime(text) ?? Infinity);
    const shown = doubts.lastShown.get(device);
    const sent = this.byEquipment
      .find(equipment)
      .map(({ command }) => ({ command, until: timeOf(command.endedAt) + TRAVEL }));
    return [...sent, ...(shown ? [{ command: shown.command, until: shown.at }] : [])].some(({ command, until }) => {
      const began = timeOf(command.at);
      // A command explains one change. After closing onto a fault, the opening is a trip.
      if (began < normalFrom || began > at || until < normalUntil) return false;
      const expected = command.device === device.id ? expectedValues(device, command) : [];
      return command.outcome !== 'confirmed' || expected.every((one) => one.index !== index || one.matches(value));
    });
  }

  private note(command: CommandRecord): void {
    const device = this.context.devices.get(command.device);
    const known = this.recent.get(command.id);
    if (command.outcome === 'not-sent' || command.outcome === 'refused') this.forget(known);
    else if (known) known.command = command;
    else if (device) {
      const sent = { command, equipment: this.context.gate.equipmentOf(device) };
      this.recent.set(command.id, sent);
      this.byEquipment.add(sent.equipment, sent);
      if (this.recent.size > REMEMBERED) this.forget(this.recent.values().next().value);
    }
  }

  private forget(sent: Sent | undefined): void {
    if (!sent) return;
    this.recent.delete(sent.command.id);
    this.byEquipment.delete(sent.equipment, sent);
  }
}

/** Follows one point for a rule with `uncommanded`. A state that was never seen to begin is no change. */
export class ChangeTracker {
  private state: 'unknown' | 'normal' | 'explained' | 'unexplained' = 'unknown';
  private normalFrom: Micros = 0;
  private normalUntil: Micros = 0;
  private readAt: Micros = 0;
  private lateNormalAt: Micros | undefined;
  private lateExplained = false;

  constructor(private readonly commands: Pick<OwnCommands, 'mayHaveCaused'>) {}

  get unexplained(): boolean {
    return this.state === 'unexplained';
  }

  take(device: Device, index: number, abnormal: boolean): void {
    const readAt = device.timeOf(index);
    if (abnormal ? this.state !== 'normal' : this.state === 'normal' && readAt === this.readAt) return;
    const { value, quality } = device.stateOf(index);
    const [good, at] = [quality === 'good', nowMicros()];
    if (!abnormal) {
      if (this.state !== 'normal' && this.state !== 'unknown') this.normalFrom = at;
      [this.state, this.readAt, this.normalUntil] = ['normal', readAt, good ? at : readAt];
      [this.lateNormalAt, this.lateExplained] = [undefined, false];
    } else if (good && value !== undefined) {
      const { normalFrom, normalUntil } = this;
      const ours = this.commands.mayHaveCaused({ device, index, value, normalFrom, normalUntil, at });
      this.state = ours ? 'explained' : 'unexplained';
    }
  }

  /** For a reading that came late, by the device's clock. True when it is an abnormal one that no command explains. */
  takeLate(device: Device, index: number, value: Value, at: Micros, abnormal: boolean): boolean {
    if (!abnormal) [this.lateNormalAt, this.lateExplained] = [at, false];
    if (!abnormal || this.lateExplained) return false;
    const before = this.lateNormalAt ?? (this.state === 'normal' ? this.readAt : undefined);
    if (before === undefined) return false;
    const change = { device, index, value, normalFrom: 0, normalUntil: Math.min(before, at), at: at + TRAVEL };
    this.lateExplained = this.commands.mayHaveCaused(change);
    return !this.lateExplained;
  }
}
