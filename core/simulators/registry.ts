import type { Simulator } from './simulator.ts';

export const simulators: readonly Simulator[] = [];
