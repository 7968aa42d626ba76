/** A part with a life of its own, such as alarms. `stop` undoes everything that starting did. */
export interface Feature {
  stop(): Promise<void>;
}
