import type { features } from './features.ts';
import type { Gateway } from './gateway.ts';

/** A part with a life of its own, such as alarms. `stop` undoes everything that starting did. */
export interface Feature {
  stop(): Promise<void>;
}

export type StartFeature = (gateway: Gateway) => Promise<Feature>;

export type Features = { readonly [Name in keyof typeof features]: Awaited<ReturnType<(typeof features)[Name]>> };
