import type { SinkKind } from './sink.ts';

export const sinkKinds: readonly SinkKind[] = [];
