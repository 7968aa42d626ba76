import { isLoopback } from '../../base/addresses.ts';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import type { Instant } from '../../base/time.ts';
import { foldName } from './accounts.ts';

const FREE_FOR_A_NAME = 5;
const FREE_FOR_AN_ADDRESS = 20;
const FIRST_WAIT = 5000;
const LONGEST_WAIT = { local: 30_000, remote: 300_000 };
const FORGET_AFTER = 3600e3;
const MAX_KEPT = 10_000;

/** The desktop window has no address. */
export const isLocal = (address: string | undefined): boolean => address === undefined || isLoopback(address);

function keepNewest(items: Map<string, unknown> | Set<string>): void {
  if (items.size > MAX_KEPT) items.delete(items.keys().next().value as string);
}

/**
 * Slows password guessing, by name and by address. Attempts from unknown addresses share one count for each name. This
 * PC and each address that the name has signed in from are counted separately, so an attacker cannot lock the owner
 * out.
 */
export class Throttle {
  private readonly failures = new Map<string, { count: number; at: Instant }>();
  private readonly familiar = new Set<string>();

  constructor(private readonly now: () => Instant = () => performance.now()) {}

  /**
   * Counts the attempt as failed at once, so parallel attempts are counted too. Returns a function to call on success.
   */
  admit(name: string, address: string | undefined): () => void {
    const now = this.now();
    const local = isLocal(address);
    const place = address === undefined ? 'window' : local ? 'loopback' : address;
    const pair = `name:${place}:${foldName(name)}`;
    const byName = local || this.familiar.has(pair) ? pair : `name:elsewhere:${foldName(name)}`;
    const byAddress = `address:${place}`;

    const longest = LONGEST_WAIT[local ? 'local' : 'remote'];
    const waitFor = (key: string, free: number): number => {
      const { count, at } = this.failuresOf(key);
      return count < free ? 0 : at + Math.min(longest, FIRST_WAIT * 2 ** (count - free)) - now;
    };
    const wait = Math.max(waitFor(byName, FREE_FOR_A_NAME), waitFor(byAddress, FREE_FOR_AN_ADDRESS));
    if (wait > 0)
      throw new SwitchyardError('too-many', msg`too many wrong passwords; try again in ${Math.ceil(wait / 1000)} s`);

    const before = this.failuresOf(byAddress).at;
    for (const key of [byName, byAddress]) {
      const { count } = this.failuresOf(key);
      this.failures.delete(key);
      this.failures.set(key, { count: count + 1, at: now });
      keepNewest(this.failures);
    }
    return () => {
      this.failures.delete(byName);
      // Undo only this attempt: a correct password must not reset the count of guesses at other names.
      const { count, at } = this.failuresOf(byAddress);
      if (count > 0) this.failures.set(byAddress, { count: count - 1, at: at === now ? before : at });
      this.familiar.add(pair);
      keepNewest(this.familiar);
    };
  }

  private failuresOf(key: string): { count: number; at: Instant } {
    const failures = this.failures.get(key);
    return failures && this.now() - failures.at < FORGET_AFTER ? failures : { count: 0, at: 0 };
  }
}
