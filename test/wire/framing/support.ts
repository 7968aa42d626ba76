import { Framer } from '../../../core/wire/framing/framer.ts';

export const bytes = (hex) => Buffer.from(hex.replace(/\s/g, ''), 'hex');

/** A framer that notes each frame in hex and each fault as `!`. */
export function watch(rule, fillers = []) {
  const seen = { events: [], reasons: [], dropped: 0 };
  const sink = {
    frame: (frame) => seen.events.push(frame.toString('hex')),
    filler: (_bytes, filler) => seen.events.push(filler.label),
    discarded(dropped, reason, continued) {
      seen.dropped += dropped.length;
      if (continued) return;
      seen.events.push('!');
      seen.reasons.push(reason);
    },
  };
  return Object.assign(seen, { framer: new Framer(rule, sink, fillers) });
}

export function eventsOf(rule, chunks) {
  const { framer, events } = watch(rule);
  for (const chunk of chunks) framer.push(chunk);
  return events;
}

export function cutAt(stream, cuts) {
  const edges = [0, ...cuts.map((cut) => cut % (stream.length + 1)).sort((a, b) => a - b), stream.length];
  return edges.slice(1).map((end, index) => stream.subarray(edges[index], end));
}

export const byteByByte = (stream) => [...stream].map((byte) => Buffer.of(byte));
