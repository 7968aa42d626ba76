import type { Protocol } from './protocol.ts';

export const protocols: readonly Protocol[] = [];
