import { setTimeout as sleep } from 'node:timers/promises';

/** Only ends a hang: nothing in the soak is asked to be quick. */
const PATIENCE = 180_000;

/** Seeded by a number and a name, so that one part's draws do not shift another's. */
export function randomOf(seed: number, name: string) {
  let state = [...name].reduce((sum, letter) => Math.imul(sum, 31) + letter.charCodeAt(0), seed);
  const next = (): number => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  };
  return {
    between: (low: number, high: number): number => low + next() * (high - low),
    chance: (share: number): boolean => next() < share,
    pick: <Item>(items: readonly Item[]): Item => items[Math.floor(next() * items.length)],
    shuffled: <Item>(items: readonly Item[]): Item[] =>
      items
        .map((item) => ({ item, rank: next() }))
        .sort((a, b) => a.rank - b.rank)
        .map(({ item }) => item),
  };
}
export type Random = ReturnType<typeof randomOf>;

/** Gives the first truthy answer. `ask` may throw, since the gateway can be killed at any moment. */
export async function until<Answer>(what: string, ask: () => Answer | Promise<Answer>, signal?: AbortSignal) {
  let last = '';
  for (const end = performance.now() + PATIENCE; performance.now() < end; await sleep(100, undefined, { signal })) {
    try {
      const answer = await ask();
      if (answer) return answer;
    } catch (error) {
      last = ` (last error: ${error.message})`;
    }
  }
  throw new Error(`waited in vain until ${what}${last}`);
}

/**
 * A time before which bytes that are being read now had not arrived: this process has polled its sockets since.
 * So a busy machine, which makes us read late, cannot make a command look late.
 */
export function startArrivalClock() {
  const ticks = Array.from({ length: 4 }, () => performance.now());
  const timer = setInterval(() => ticks.push(performance.now()) && ticks.shift(), 10);
  return { earliest: (): number => ticks[0], stop: () => clearInterval(timer) };
}
