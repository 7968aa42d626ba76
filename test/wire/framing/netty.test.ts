import { describe, expect, it } from 'vitest';
import { resolveFraming } from '../../../core/wire/framing/registry.ts';
import { sharedRows } from '../../support/shared.ts';
import { byteByByte, bytes, cutAt, eventsOf } from './support.ts';

const rows = sharedRows('wire/framing.jsonl');

describe.skipIf(!rows.length)("Netty's answers in shared/wire/framing.jsonl", () => {
  it.each(['fixed', 'line', 'delimiter', 'length'])('are ours for %s frames, wherever the chunks are cut', (kind) => {
    const ofKind = rows.filter((row) => row.framing.kind === kind);
    expect(ofKind.length).toBeGreaterThan(0);
    for (const { framing, chunks, frames } of ofKind) {
      const rule = resolveFraming(framing);
      const stream = bytes(chunks.join(''));
      const halves = [...stream.keys()].map((cut) => cutAt(stream, [cut]));
      for (const pieces of [chunks.map(bytes), byteByByte(stream), ...halves]) {
        expect(eventsOf(rule(), pieces), JSON.stringify(framing)).toEqual(frames);
      }
    }
  });
});
