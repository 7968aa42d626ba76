import { tdengineSink } from '../tdengine/sink.ts';
import { mqttSink } from './mqtt/index.ts';
import { redisSink } from './redis.ts';
import type { SinkKind } from './sink.ts';

export const sinkKinds: readonly SinkKind[] = [tdengineSink, redisSink, mqttSink];
