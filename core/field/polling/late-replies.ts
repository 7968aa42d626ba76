import type { Instant } from '../../base/time.ts';
import type { Device } from '../devices/device.ts';

/** A reply that has not come is expected for this many timeouts. */
const OWED_FOR = 30;
/** Milliseconds by which a device may be slower than twice its usual time. */
const JITTER = 100;

/**
 * For a line whose replies do not say whose they are. While one is owed it could pass for another, so each reply has
 * to stay the only one for as long as its device usually takes, and a device that was silent has to answer twice.
 */
export class LateReplies {
  private owedUntil: Instant = 0;
  /** Of the devices that answered their last request: the longest that they have lately taken. */
  private readonly delays = new WeakMap<Device, number>();

  get owed(): boolean {
    return performance.now() < this.owedUntil;
  }

  /** It answered its last request, so a lone reply to its next one is its own. */
  isAnswering(device: Device): boolean {
    return this.delays.has(device);
  }

  /** Milliseconds from a request by which the device's own reply will have come. */
  patience(device: Device, timeout: number): number {
    return Math.min(timeout, 2 * (this.delays.get(device) ?? Infinity) + JITTER);
  }

  answered(device: Device, delay: number): void {
    this.delays.set(device, Math.max(delay, 0.95 * (this.delays.get(device) ?? 0)));
  }

  missed(device: Device, timeout: number): void {
    this.delays.delete(device);
    this.owedUntil = Math.max(this.owedUntil, performance.now() + OWED_FOR * timeout);
  }
}
