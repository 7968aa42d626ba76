import type { Instant } from '../../base/time.ts';
import { toJson, type Value } from '../../base/values/point.ts';
import type { Device } from '../../field/devices/device.ts';
import type { DeviceLookup } from '../../field/devices/device-registry.ts';
import type { DevicePlan } from '../../site/devices.ts';
import { type Facts, keyOf } from './alarm.ts';
import type { AlarmList } from './alarm-list.ts';
import { type Check, covers, type Rules } from './rules.ts';

/** One check on one device. */
interface Watch {
  readonly key: string;
  readonly device: Device;
  readonly plan: DevicePlan;
  readonly check: Check;
  readonly index: number;
  active: boolean;
  /** Since when it has been abnormal, while it waits out its delay or for room in the list. */
  since: Instant | undefined;
}

interface Binding {
  readonly plan: DevicePlan;
  readonly watches: readonly Watch[];
}

function isAbnormal({ check, active }: Watch, value: Value): boolean {
  const level = active ? check.clearAt : check.raiseAt;
  if (check.test === 'above') return value > level;
  if (check.test === 'below') return value < level;
  return (value === level) === (check.test === 'is');
}

const kindOf = ({ test }: Check): 'limit' | 'state' => (test === 'above' || test === 'below' ? 'limit' : 'state');

function factsOf({ key, check, plan }: Watch): Facts {
  const { rule, priority, message, point } = check;
  return { key, kind: kindOf(check), rule, priority, message, device: plan.id, name: plan.name, point: point.name };
}

/** Tests each report against the limits and states that apply to its device. */
export class LimitAlarms {
  private checks: Rules['checks'] = new Map();
  private bindings = new WeakMap<Device, Binding>();
  private readonly waiting = new Map<string, Watch>();

  constructor(
    private readonly list: AlarmList,
    private readonly devices: DeviceLookup,
  ) {}

  /** Puts rules in force, on the values that are there already. */
  apply({ checks }: Rules): void {
    this.checks = checks;
    this.bindings = new WeakMap();
    for (const device of this.devices.values()) this.take(device);
    this.dropOrphans();
  }

  /** The hot path: while nothing changes it allocates nothing and reads no clock. */
  take(device: Device): void {
    if (this.checks.size === 0) return;
    for (const watch of this.watchesOf(device)) {
      const value = device.values[watch.index];
      if (value !== undefined && (watch.since !== undefined || isAbnormal(watch, value) !== watch.active))
        this.judge(watch, performance.now());
    }
  }

  sweep(now: Instant): void {
    for (const watch of this.waiting.values()) {
      const current = this.devices.get(watch.plan.id) === watch.device && this.watchesOf(watch.device).includes(watch);
      if (current) this.judge(watch, now);
      else if (this.waiting.get(watch.key) === watch) this.waiting.delete(watch.key);
    }
  }

  /** Clears the alarms whose rule or device has gone, and gives the others their rule's present words. */
  dropOrphans(): void {
    for (const { key, kind, active, device: id = '' } of [...this.list.all()]) {
      if (!active || (kind !== 'limit' && kind !== 'state')) continue;
      const device = this.devices.get(id);
      const watch = device && this.watchesOf(device).find((one) => one.key === key);
      if (watch) this.list.amend(factsOf(watch));
      else this.list.retire(key, device ? 'its rule no longer applies' : 'its device was removed');
    }
  }

  private watchesOf(device: Device): readonly Watch[] {
    const binding = this.bindings.get(device);
    return binding?.plan === device.plan ? binding.watches : this.bind(device);
  }

  private bind(device: Device): Watch[] {
    const { plan, model } = device;
    const watches = (this.checks.get(model.id) ?? []).flatMap((check): Watch[] => {
      const index = model.indexOf.get(check.point.name);
      if (index === undefined || !plan.enabled || !covers(check, plan)) return [];
      const key = keyOf(kindOf(check), check.rule, check.point.name, check.test, plan.id);
      // An edit elsewhere in the site file does not start a delay afresh.
      const before = this.waiting.get(key);
      const since = before?.check.raiseAt === check.raiseAt ? before.since : undefined;
      const watch = { key, device, plan, check, index, active: this.list.holds(key), since };
      if (since !== undefined) this.waiting.set(key, watch);
      return [watch];
    });
    this.bindings.set(device, { plan, watches });
    return watches;
  }

  private judge(watch: Watch, now: Instant): void {
    const { value, quality } = watch.device.stateOf(watch.index, now);
    const abnormal = quality === 'good' && value !== undefined ? isAbnormal(watch, value) : watch.active;
    if (abnormal && !watch.active) {
      watch.since ??= now;
      watch.active =
        now - watch.since >= watch.check.delay &&
        this.list.raise({ ...factsOf(watch), value: toJson(value) ?? undefined });
      if (!watch.active) return void this.waiting.set(watch.key, watch);
    } else if (!abnormal && watch.active) {
      watch.active = false;
      this.list.clear(watch.key);
    }
    watch.since = undefined;
    this.waiting.delete(watch.key);
  }
}
