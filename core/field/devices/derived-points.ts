// The ingest's part that applies a model's formulas to one device.
import type { Scalar } from '../../base/formulas/compile.ts';
import { evaluate, type Result } from '../../base/formulas/evaluate.ts';
import { type Instant, type Micros, nowMicros } from '../../base/time.ts';
import { BadValue, type Value } from '../../base/values/point.ts';
import type { Step } from '../../site/derivation.ts';
import type { SiteInput } from '../../site/formula-inputs.ts';
import type { Device } from './device.ts';
import { type LiveFormulas, localState } from './live-formulas.ts';

type Row = (Value | undefined)[];

/** A point with a `type` holds its result as that. */
function typed({ type, formula }: Step, value: Scalar): Scalar {
  if (type === formula.type) return value;
  return type === 'text' ? String(value) : type === 'boolean' ? Boolean(value) : Number(value);
}

export class DerivedPoints {
  /** Reused, since this is the hot path. */
  private readonly values: Value[] = [];
  private readonly good: { value: Scalar; quality: 'good' } = { value: 0, quality: 'good' };

  constructor(private readonly formulas: Pick<LiveFormulas, 'remoteState' | 'follow'>) {}

  /**
   * Brings the live results in line with a reading that was just taken, and adds to its `row` those that follow from it.
   * `ownTime` is the device's time of the reading. `late` is what came too late to be shown, and gains its results.
   */
  complete(device: Device, row: Row, ownTime: Micros | undefined, late: Row | undefined): void {
    const now = performance.now();
    const { steps, slotOf } = device.model.derivation;
    for (const step of steps) {
      const { index, slots } = step;
      // A formula without inputs of the device's own goes with each reading.
      let touched = slots.length === 0 && slotOf.some((slot) => row[slot] !== undefined);
      for (let place = 0; place < slots.length && !touched; place++)
        touched = row[slots[place] as number] !== undefined;
      row[index] = undefined;
      // A bad or stale reading leaves nothing in the row, but its results have to follow.
      if (!touched && !this.hasDoubtfulInput(device, step, now)) continue;
      // A total that the device is part of must hold this very reading.
      if (step.remote) this.formulas.follow(device);
      const good = this.update(device, step, now);
      if (!touched) continue;
      const current = ownTime === undefined || (slots.length === 0 ? !late : device.timeOf(index) === ownTime);
      if (good && current) row[index] = device.values[index];
      else if (ownTime !== undefined) {
        row[index] = this.fromRow(device, step, row);
        if (late) late[index] = row[index];
      }
    }
  }

  /** In the middle of a poll: a result must not stay good beside an input that has turned bad. */
  withdrawBad(device: Device): void {
    const now = performance.now();
    for (const step of device.model.derivation.steps) {
      if (step.slots.some((slot) => device.goodUntil(slot) === 0) && device.goodUntil(step.index) > now)
        this.update(device, step, now);
    }
  }

  /** After other devices have changed. True when a result is not as it was. */
  refresh(device: Device): boolean {
    const now = performance.now();
    const moved = new Set<number>();
    for (const step of device.model.derivation.steps) {
      if (device.model.mode !== 'computed' && !step.remote && !step.slots.some((slot) => moved.has(slot))) continue;
      const before = device.stateOf(step.index, now);
      this.update(device, step, now);
      const { value, quality, reason, at } = device.stateOf(step.index, now);
      if (value !== before.value || quality !== before.quality || reason !== before.reason || at !== before.at)
        moved.add(step.index);
    }
    return moved.size > 0;
  }

  /** Gives the points that have no value yet one from stale inputs. */
  recall(device: Device): void {
    for (const step of device.model.derivation.steps) {
      const { value } = this.evaluate(device, step, performance.now()).result;
      if (value !== undefined) device.recall(step.index, value, undefined);
    }
  }

  private hasDoubtfulInput(device: Device, { slots }: Step, now: Instant): boolean {
    return slots.some((slot) => now >= device.goodUntil(slot)) && !slots.every((slot) => device.isUnread(slot));
  }

  /** Computes one live result. True when it is good. */
  private update(device: Device, step: Step, now: Instant): boolean {
    const { index, formula, slots } = step;
    let at: Micros = 0;
    let until: Instant =
      slots.length > 0 || device.model.mode === 'computed' ? Infinity : device.lastSeen + device.plan.stale;
    for (const slot of slots) {
      at = Math.max(at, device.timeOf(slot));
      until = Math.min(until, device.goodUntil(slot));
    }
    if (now < until && at > 0 && !step.remote) {
      const { values, good } = this;
      const { inputs } = formula;
      for (let place = 0; place < inputs.length; place++)
        values[place] = this.given(device, inputs[place] as SiteInput, device.values) as Value;
      const value = formula.compute(values);
      if (!(value instanceof BadValue)) {
        good.value = typed(step, value);
        device.takeResult(index, good, at, until);
        return true;
      }
    }
    const { result, remoteAt } = this.evaluate(device, step, now);
    const computed = device.model.mode === 'computed';
    // A device's own reading dates its results. Without one, the newest input does.
    if (computed || slots.length === 0) at = Math.max(at, remoteAt);
    if (formula.inputs.every(({ kind }) => kind === 'param')) {
      at = (computed && device.values[index] === result.value && device.timeOf(index)) || nowMicros();
    }
    device.takeResult(index, result, at, until);
    return result.quality === 'good' && now < until;
  }

  private evaluate(device: Device, step: Step, now: Instant): { result: Result; remoteAt: Micros } {
    let remoteAt = 0;
    const result = evaluate(step.formula, (input) => {
      if (input.kind !== 'remote') return localState(input, device, now);
      const state = this.formulas.remoteState(input, device.plan.params);
      remoteAt = Math.max(remoteAt, state.at ?? 0);
      return state;
    });
    return { result: result.value === undefined ? result : { ...result, value: typed(step, result.value) }, remoteAt };
  }

  private given(device: Device, input: SiteInput, row: Readonly<Row>): Value | undefined {
    if (input.kind === 'remote') return undefined;
    return input.kind === 'own' ? row[input.slot] : device.plan.params.get(input.name);
  }

  /** For a reading that is not the present one: nothing live may enter its results. */
  private fromRow(device: Device, step: Step, row: Readonly<Row>): Value | undefined {
    const values = step.formula.inputs.map((input) => this.given(device, input, row));
    const value = values.includes(undefined) ? undefined : step.formula.compute(values as Value[]);
    return value === undefined || value instanceof BadValue ? undefined : typed(step, value);
  }
}
