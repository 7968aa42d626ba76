import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { envelopeOf, suggest } from '../../../core/commissioning/designer/suggest.ts';
import { CHECKSUMS } from '../../../core/wire/protocols/frames/checksums.ts';
import { bytes, watch } from '../../wire/framing/support.ts';
import { compile } from '../../wire/protocols/frames/support.ts';

function uint(value, size, order) {
  const field = Buffer.alloc(size);
  field[order === 'big' ? 'writeUIntBE' : 'writeUIntLE'](value, 0, size);
  return field;
}

/** Marker, length, id, type, payload, checksum and end. With `idFirst` the id stands before the length. */
function protocol({ start, size, order, id, idSize, idFirst, counts, checksum, end }) {
  const sum = checksum && CHECKSUMS[checksum]();
  const serial = uint(id, idSize, order);
  const lead = Buffer.concat([bytes(start), ...(idFirst ? [serial] : [])]);
  const tail = (sum?.size ?? 0) + end.length / 2;
  const adjust = { rest: 0, whole: -lead.length - size, body: tail }[counts];
  return {
    framing: { kind: 'length', offset: lead.length, size, order: size > 1 ? order : 'big', adjust },
    frame(payload) {
      const body = Buffer.concat([...(idFirst ? [] : [serial]), Buffer.of(1), payload]);
      const content = Buffer.concat([lead, uint(body.length + tail - adjust, size, order), body]);
      const seal = sum ? [uint(sum.of(content, 0, content.length), sum.size, 'little')] : [];
      return Buffer.concat([content, ...seal, bytes(end)]);
    },
  };
}

function modelOf(suggestion) {
  const checksum = suggestion.checksums.find(({ sureness }) => sureness !== 'guess');
  const start = suggestion.start?.usual ? suggestion.start.hex : undefined;
  return envelopeOf({ ...suggestion, sample: suggestion.frames[0], checksum, start, end: undefined });
}

describe.each([2001, 1, 12, 1001])('a length byte, then the big-endian id %i', (id) => {
  const shape = { start: 'aa55', size: 1, order: 'big', id, idSize: 4, checksum: 'crc16-modbus', end: '' };
  const payloads = [0, 1, 2, 3, 4, 5, 6, 7].map((step) => Buffer.of(0, 0xdd + step, 1, 0xf4 - step, 0, 48));

  it.each(['body', 'rest', 'whole'])('that counts the %s is read as one byte first', async (counts) => {
    const { framing, frame } = protocol({ ...shape, counts });
    const suggestions = await suggest(payloads.map(frame));
    expect(suggestions[0].framing).toEqual(framing);
    const widths = suggestions.filter((one) => one.framing.offset === 2).map((one) => one.framing.size);
    expect(widths).toEqual(id < 256 ? [1, 2, 4, 3] : [1, 2, 3]);
    // Whichever is chosen, the values stay big-endian.
    expect(suggestions.map((one) => modelOf(one).order)).toEqual(suggestions.map(() => undefined));
  });
});

it('makes the values little-endian where a long frame proves that the length is', async () => {
  const { framing, frame } = protocol({
    ...{ start: 'aa55', size: 2, order: 'little', id: 2001, idSize: 4 },
    ...{ counts: 'rest', checksum: 'crc16-modbus', end: '' },
  });
  const [best] = await suggest([6, 300, 9, 20].map((length) => frame(Buffer.alloc(length, length))));
  expect(modelOf(best)).toMatchObject({ framing, order: 'little' });
});

it('offers the true framing of 300 generated protocols, and its first suggestion reads their frames', async () => {
  const shapes = fc.record({
    start: fc.constantFrom('aa55', '68', 'eb90', '7e', 'f1e2', ''),
    size: fc.constantFrom(1, 1, 2, 2, 4),
    order: fc.constantFrom('big', 'little'),
    id: fc.oneof(fc.constantFrom(1, 12, 1001, 2001), fc.integer({ min: 1, max: 65535 })),
    idSize: fc.constantFrom(2, 4, 6),
    idFirst: fc.boolean(),
    counts: fc.constantFrom('rest', 'whole', 'body'),
    checksum: fc.constantFrom('crc16-modbus', 'crc16-xmodem', 'sum8', 'xor8', undefined),
    end: fc.constantFrom('', '', '16', '0d0a'),
  });
  const payloads = fc.tuple(...[6, 6, 10, 2, 6, 15].map((n) => fc.uint8Array({ minLength: n, maxLength: n })));
  const cases = fc.sample(fc.noBias(fc.tuple(shapes, payloads)), { seed: 12, numRuns: 300 });
  for (const [index, [shape, contents]] of cases.entries()) {
    const { framing, frame } = protocol(shape);
    const frames = contents.map(frame);
    const suggestions = await suggest(index % 2 ? frames : [Buffer.concat(frames)]);
    const about = JSON.stringify(shape);
    expect(
      suggestions.map((one) => one.framing),
      about,
    ).toContainEqual(framing);

    const model = modelOf(suggestions[0]);
    if (shape.order === 'big') expect(model.order, about).toBeUndefined();
    if (shape.checksum) expect(model.trailer[0]?.checksum, about).toBe(shape.checksum);
    const codec = compile({ ...model, heartbeats: [{ name: 'any', fields: [{ skip: 'rest' }] }] });
    const { framer, events } = watch(codec.framing('stream'));
    framer.push(Buffer.concat(frames));
    expect(
      events.map((hex) => codec.decode(bytes(hex)).kind),
      about,
    ).toEqual(frames.map(() => 'heartbeat'));
  }
}, 120_000);

it("finds HJ 212's checksum behind its length in text", async () => {
  const frames = ['1.5', '22.25', '7'].map((value) => {
    const body = Buffer.from(`ST=22;CN=2011;CP=&&a21005-Rtd=${value}&&`);
    const sum = CHECKSUMS.hj212().of(body, 0, body.length).toString(16).toUpperCase().padStart(4, '0');
    return Buffer.from(`##${String(body.length).padStart(4, '0')}${body}${sum}\r\n`);
  });
  const [best] = await suggest(frames);
  expect(best.checksums[0]).toMatchObject({ algorithm: 'hj212', from: 6, sureness: 'sure' });
});
