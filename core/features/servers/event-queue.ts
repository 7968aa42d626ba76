import type { Micros } from '../../base/time.ts';
import type { KindOfObject } from './iec104-objects.ts';

export interface ChangeEvent extends KindOfObject {
  readonly at: Micros;
}

const MAX_MASTERS = 256;

/** The newest events, numbered from 0, and how far the master at each address has acknowledged them. */
export class EventQueue {
  /** The number of the next event. */
  end = 0;
  private readonly ring: ChangeEvent[] = [];
  private readonly places = new Map<string, number>();
  /** Every event before this has been acknowledged by some master, or counted as lost. */
  private settled = 0;
  /** The events before this that were lost have been counted. */
  private counted = 0;

  constructor(
    private readonly size: number,
    private readonly lost: (count: number) => void,
  ) {}

  get oldest(): number {
    return Math.max(0, this.end - this.size);
  }

  get waiting(): number {
    return this.end - this.settled;
  }

  push(event: ChangeEvent): void {
    this.ring[this.end++ % this.size] = event;
    if (this.settled >= this.oldest) return;
    this.settled = this.counted = this.oldest;
    this.lost(1);
  }

  at(place: number): ChangeEvent {
    return this.ring[place % this.size] as ChangeEvent;
  }

  /** Where a master goes on. One that is new gets what no other has had. */
  placeOf(host: string): number {
    return this.places.get(host) ?? this.settled;
  }

  /** A master has fallen behind the queue. Returns where it goes on. */
  skipFrom(place: number): number {
    const missed = this.oldest - Math.max(place, this.counted);
    if (missed > 0) this.lost(missed);
    return this.oldest;
  }

  acknowledge(host: string, upTo: number): void {
    const place = Math.max(upTo, this.places.get(host) ?? 0);
    this.places.delete(host);
    this.places.set(host, place);
    if (this.places.size > MAX_MASTERS) this.places.delete(this.places.keys().next().value as string);
    this.settled = Math.max(this.settled, upTo);
  }
}
