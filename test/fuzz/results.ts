export interface Plan {
  readonly seed: number;
  /** A regular expression for the names of the targets to run. */
  readonly only: string;
  readonly inputs: number;
  /** A slow target ends at whichever of these two comes first. */
  readonly slowInputs: number;
  readonly slowSeconds: number;
  /** Processor time for one input. Unlike the time on the wall, it does not depend on the machine's load. */
  readonly hangSeconds: number;
  /** What a target may keep at its end, beyond what it kept once warm. */
  readonly growthBytes: number;
  /** For the heap, and again for what the process takes beside it. */
  readonly memoryMegabytes: number;
  readonly stacks: boolean;
}

export const FULL_PLAN: Plan = {
  seed: 1,
  only: '',
  inputs: 1_000_000,
  slowInputs: 1_000_000,
  slowSeconds: 20,
  hangSeconds: 1,
  growthBytes: 4 * 2 ** 20,
  memoryMegabytes: 256,
  stacks: false,
};

export interface Finding {
  readonly kind: 'crash' | 'hang' | 'growth';
  readonly detail: string;
  /** In hex. */
  readonly input?: string;
  /** Which input of the run it was, from 1. */
  readonly number?: number;
}

export interface Result {
  readonly target: string;
  readonly inputs: number;
  /** Both are unknown when the run had to be stopped. */
  readonly accepted?: number;
  readonly seconds?: number;
  readonly findings: readonly Finding[];
}

export function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}
