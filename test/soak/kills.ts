// SIGKILL at random moments of the gateway's life, however long this machine takes to start it.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Rig } from './rig.ts';
import type { Plan } from './soak.ts';
import { randomOf, until } from './support.ts';

const SHARE_AT_START = 0.25;
/** The mean time for which it serves between two kills, when they have fallen behind. */
const SHORTEST_LIFE = 1500;
/** A fault that has waited this long for its effect is given a rest from kills. */
const STARVING = 15_000;

export async function killAtRandom(rig: Rig, { seed, seconds, kills, enough, say }: Plan, signal: AbortSignal) {
  const { gateway } = rig;
  const random = randomOf(seed, 'kills');
  const end = performance.now() + seconds * 1000;
  const pause = (millis: number) => sleep(millis, undefined, { signal });
  for (let left = kills; left > 0 && !enough?.aborted; left--) {
    const [atStart, share] = [random.chance(SHARE_AT_START), random.between(0, 1)];
    if (atStart) await pause(share * gateway.lastStartTook);
    else {
      await until('the gateway serves', () => gateway.url, signal);
      const life = (end - performance.now()) / left / (1 - SHARE_AT_START) - gateway.lastStartTook;
      await pause(2 * share * Math.max(SHORTEST_LIFE, life));
    }
    while (rig.waitedFor() > STARVING) await pause(500);
    await gateway.kill();
    if (left % 20 === 1) say?.(`${kills - left + 1} random kills so far`);
  }
}
