/** A part with a life of its own, such as alarms. `stop` undoes everything that starting did. */
import type { Dependent } from '../site/references.ts';

export interface Feature {
  /** What it names outside the site file, such as the points of tiles. */
  readonly references?: Dependent;
  stop(): Promise<void>;
}
