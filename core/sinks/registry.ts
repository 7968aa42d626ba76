import { tdengineSink } from '../tdengine/sink.ts';
import type { SinkKind } from './sink.ts';

export const sinkKinds: readonly SinkKind[] = [tdengineSink];
