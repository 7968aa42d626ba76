// Watches the mapped points, and queues an event for each change of value or quality.
import { type Micros, nowMicros } from '../../base/time.ts';
import type { LateReading } from '../../field/devices/events.ts';
import type { Element } from '../../wire/protocols/iec104/types.ts';
import { EventQueue } from './event-queue.ts';
import { elementOf, type KindOfObject } from './iec104-objects.ts';
import { type Sample, sampleOf, wireValue } from './sample.ts';
import type { Iec104Plan } from './section.ts';
import type { ServiceContext } from './service.ts';
import { type Iec104Entry, isTwoState } from './settings.ts';

/** Catches what announces no values, such as a device that was removed. */
const SWEEP_EVERY = 1000;

interface Reported extends Element {
  readonly sample: Sample;
}

const isState = (entry: Iec104Entry): boolean =>
  isTwoState(entry) || entry.type === 'step' || entry.type === 'bitstring';

export class Changes {
  /** States, then measurements. They are apart so that restless measurements cannot push a trip out. */
  readonly queues: readonly [EventQueue, EventQueue];
  private readonly reported = new Map<Iec104Entry, Reported>();
  private readonly stops: (() => void)[];

  constructor(
    plan: Iec104Plan,
    private readonly context: Omit<ServiceContext, 'controls'>,
    private readonly queued: () => void,
  ) {
    this.queues = [new EventQueue(plan.queue, context.lost), new EventQueue(plan.queue, context.lost)];
    const watched = plan.map.filter(({ point, type }) => point !== undefined && type !== 'counter');
    const byDevice = new Map<string, Iec104Entry[]>(watched.map(({ device }) => [device, []]));
    for (const entry of watched) byDevice.get(entry.device)?.push(entry);
    const check = (entries: readonly Iec104Entry[] | undefined): void => {
      if (entries) for (const entry of entries) this.present(entry);
    };
    check(watched);
    const timer = setInterval(() => check(watched), SWEEP_EVERY).unref();
    this.stops = [
      () => clearInterval(timer),
      context.events.on('values', ({ id }) => check(byDevice.get(id))),
      context.events.on('late', (late) => {
        for (const entry of byDevice.get(late.device.id) ?? []) if (isState(entry)) this.takeLate(entry, late);
      }),
    ];
  }

  /** An entry's object as it is now. If that is a change, it is queued too, so that the events never lag an answer. */
  present(entry: Iec104Entry): KindOfObject {
    const { address, type: kind } = entry;
    const sample = sampleOf(entry, this.context.devices);
    const { value, flags } = elementOf(kind, sample);
    const last = this.reported.get(entry);
    if (!last) this.reported.set(entry, { value, flags, sample });
    else if (kind !== 'counter' && (flags !== last.flags || (value !== last.value && moved(entry, last, sample)))) {
      this.reported.set(entry, { value, flags, sample });
      // A value that merely turned stale or bad did so now, and not when it was read.
      const isNew = sample.quality === 'good' || (sample.quality === 'stale' && sample.value !== last.sample.value);
      this.push(entry, { value, flags }, (isNew ? sample.at : undefined) ?? nowMicros());
    }
    return { address, kind, value, flags };
  }

  stop(): void {
    for (const stop of this.stops) stop();
  }

  /** A change that its device sent late goes on as not topical, and then the present state again. */
  private takeLate(entry: Iec104Entry, { device, values, at }: LateReading): void {
    const index = device.model.indexOf.get(entry.point ?? '') ?? -1;
    const [given, last] = [values[index], this.reported.get(entry)];
    const value = given === undefined ? undefined : wireValue(entry, given);
    if (value === undefined || !last || device.timeOf(index) === at) return;
    this.push(entry, elementOf(entry.type, { value, quality: 'stale' }), at);
    this.push(entry, last, Math.max(at, last.sample.at ?? nowMicros()));
  }

  private push(entry: Iec104Entry, { value, flags }: Element, at: Micros): void {
    this.queues[isState(entry) ? 0 : 1].push({ address: entry.address, kind: entry.type, value, flags, at });
    this.queued();
  }
}

function moved(entry: Iec104Entry, last: Reported, { value }: Sample): boolean {
  const move = Math.abs((Number(value ?? 0) - Number(last.sample.value ?? 0)) * entry.scale);
  // The allowance is for decimals: 0.3 - 0.2 is a little less than 0.1.
  return isState(entry) || move >= entry.deadband * (1 - 1e-9);
}
