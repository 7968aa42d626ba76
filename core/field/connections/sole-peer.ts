import { msg } from '../../base/messages.ts';
import { unnamedPeers } from '../devices/identity-conflict.ts';
import type { Channel } from './channel.ts';

/** A peer is taken for dead when each device behind it has left this many requests in a row unanswered. */
const MISSES = 2;

/**
 * Polled devices that dial in without a registration never say who they are. They stay bound to the peer that has
 * them until it closes or stops answering, and a second peer makes every command unsafe.
 */
export class SolePeer {
  /** Peers that were connected while the bound one answered, so they are not it dialling again. */
  private readonly rivals = new WeakSet<Channel>();
  private readonly misses = new Map<string, number>();

  /** `peers` gives the link's open connections that have not registered, oldest first. */
  constructor(private readonly peers: () => Channel[]) {}

  conflict(bound: Channel | undefined): string | undefined {
    const other = this.peers().find((peer) => peer !== bound);
    if (!other) return undefined;
    if (bound) return unnamedPeers(bound.peer, other.peer);
    return msg`the device's peer has left, and ${other.peer} is another one: disconnect it, or restart the link`;
  }

  /** True when this shows a second peer to be another than the bound one. */
  answered(bound: Channel): boolean {
    this.misses.clear();
    const newcomers = this.newcomers(bound);
    for (const peer of newcomers) this.rivals.add(peer);
    return newcomers.length > 0;
  }

  missed(device: string): void {
    this.misses.set(device, (this.misses.get(device) ?? 0) + 1);
  }

  /** A newcomer waits, and it is not known yet whether the bound peer is alive. */
  isChallenged(bound: Channel): boolean {
    return this.newcomers(bound).length > 0;
  }

  isDead(devices: readonly string[]): boolean {
    return devices.every((device) => (this.misses.get(device) ?? 0) >= MISSES);
  }

  /** Who takes the place of `closed`. Never a rival, even from the same address: two boxes may share a router. */
  successor(closed: Channel): Channel | undefined {
    this.misses.clear();
    return this.newcomers(closed).at(-1);
  }

  private newcomers(bound: Channel): Channel[] {
    return this.peers().filter((peer) => peer !== bound && !this.rivals.has(peer));
  }
}
