import { hostOf } from '../../base/addresses.ts';
import { msg } from '../../base/messages.ts';
import type { Instant } from '../../base/time.ts';

export interface Claimant {
  /** Rises with each connection, so that the newer of two can be told. */
  readonly serial: number;
  readonly open: boolean;
  readonly peer: string;
  readonly lastByteAt: Instant;
  /** Its peer has said who it is, in a frame, a topic or a registration. */
  readonly named: boolean;
  readonly connection: { readonly carrier: 'stream' | 'messages' };
}

export function unnamedPeers(one: string, other: string): string {
  return msg`two peers are connected (${one} and ${other}), and nothing tells which is the device`;
}

const MEMORY = 300_000;
const SHORTEST_CALM = 10_000;
const MAX_FORMER = 8;

/**
 * Notices an identity that keeps alternating between live peers. A reconnection moves it forward,
 * once; only a twin takes it back to a peer that had it before.
 */
export class IdentityConflict {
  private former: Claimant[] = [];
  /** When it last went back, up to three times. */
  private returns: Instant[] = [];

  /** A peer that never says who it is counts as alive for `patience` milliseconds after its last byte. */
  constructor(
    private holder: Claimant,
    private readonly patience = 0,
  ) {}

  /** True when this makes the identity contested. */
  heard(claimant: Claimant, now: Instant): boolean {
    const { holder } = this;
    if (claimant === holder) return false;
    const was = this.describe(now);
    // Twins that redial come back on new sockets, but from their old addresses.
    const sameAddress = (other: Claimant): boolean =>
      hostOf(other.peer) === hostOf(claimant.peer) && hostOf(other.peer) !== hostOf(holder.peer);
    if (holder.open && this.former.some((other) => other === claimant || sameAddress(other))) {
      this.returns = [...this.returns.filter((at) => now - at < MEMORY).slice(-2), now];
    }
    this.former = [...this.former.filter((other) => other !== claimant).slice(1 - MAX_FORMER), holder];
    this.holder = claimant;
    return !was && this.describe(now) !== undefined;
  }

  /** Says who the rivals are, until one of them leaves or the alternation has stopped for a while. */
  describe(now: Instant): string | undefined {
    return this.unnamedRival(now) ?? this.alternation(now);
  }

  /** Without a name, a peer that dials again cannot be told from a second one. Datagrams may change their port. */
  private unnamedRival(now: Instant): string | undefined {
    const { holder } = this;
    const rival = this.former.find((other) => {
      if (!holder.open || !other.open || (holder.named && other.named)) return false;
      const apart = holder.connection.carrier === 'stream' || hostOf(other.peer) !== hostOf(holder.peer);
      // Commands go to the newer connection, so its silence settles nothing while the older one speaks.
      return apart && (other.serial > holder.serial || now - other.lastByteAt < this.patience);
    });
    return rival && unnamedPeers(rival.peer, holder.peer);
  }

  private alternation(now: Instant): string | undefined {
    const [first] = this.returns;
    const last = this.returns.at(-1);
    if (first === undefined || last === undefined || this.returns.length < 2 || !this.holder.open) return undefined;
    if (now - last > Math.min(MEMORY, Math.max(SHORTEST_CALM, 3 * (last - first)))) return undefined;
    const rival = this.former.filter((other) => other.open).at(-1);
    return rival && msg`two peers claim this identity (${rival.peer} and ${this.holder.peer}); give each its own`;
  }
}
