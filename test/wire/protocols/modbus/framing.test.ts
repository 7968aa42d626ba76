import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { exactFiller } from '../../../../core/wire/framing/framer.ts';
import { withCrc } from '../../../../core/wire/protocols/modbus/crc.ts';
import { fromHex, inPieces } from '../../../support/driver-bench.ts';
import { modbusBench, RTU, TCP } from './bench.ts';

const RUNS = { seed: 3, numRuns: 200 };
const sizes = fc.array(fc.integer({ min: 1, max: 20 }), { minLength: 1, maxLength: 5 });
const noise = fc.uint8Array({ maxLength: 30 }).map((bytes) => Buffer.from(bytes));
const word = (start) => [`hr:${start}`, 'uint16'];

describe.each([TCP, RTU])('$name', (kind) => {
  test.each(['ff', '00', 'fe', '01', '0103', Buffer.from('www.usr.cn').toString('hex')])(
    'the heartbeat %s is removed between replies and is data inside them, wherever the cuts fall',
    async (hex) => {
      const beat = fromHex(hex);
      const stations = fc.constantFrom(1, beat[0] || 2);
      const property = fc.asyncProperty(stations, fc.nat(6), sizes, async (station, beats, cuts) => {
        const bench = modbusBench(kind, {
          settings: { station },
          fillers: [exactFiller('heartbeat', beat)],
          change: (reply) => inPieces(Buffer.concat([...Array(beats).fill(beat), reply, beat]), cuts),
        });
        const content = Buffer.alloc(12, beat);
        bench.device.setRegisters('hr', 0, content);
        for (let round = 0; round < 2; round++) {
          expect(await bench.read(['hr:0', 'bytes', { length: 12 }])).toEqual([content.toString('hex')]);
          await bench.write(['coil:0', 'bool'], true);
        }
        expect(bench.discarded).toEqual([]);
        expect(bench.heartbeats).toHaveLength(4 * (beats + 1));
      });
      await fc.assert(property, { ...RUNS, numRuns: 60 });
    },
  );

  test('a reply is found behind any noise', async () => {
    const property = fc.asyncProperty(noise, sizes, fc.nat(65535), async (before, cuts, value) => {
      const bench = modbusBench(kind, { change: (reply) => inPieces(Buffer.concat([before, reply]), cuts) });
      bench.hr[0] = value;
      expect(await bench.read(word(0))).toEqual([value]);
      const traced = [...bench.discarded.map(({ bytes }) => bytes), ...bench.dropped];
      expect(Buffer.concat(traced)).toEqual(before);
    });
    await fc.assert(property, RUNS);
  });

  test('noise that promises a long frame does not hold up the reply', async () => {
    const promise = fromHex(kind === TCP ? '7777 0000 00f0 0103' : '02 03 f0');
    expect(await modbusBench(kind, { change: (reply) => [promise, reply] }).read(word(0))).toEqual([0]);
  });

  test('registers that hold what looks like an exception are data', async () => {
    const inner = kind === TCP ? fromHex('0000 0000 0003 018302 00') : Buffer.concat([withCrc(fromHex('018302'))], 6);
    const bench = modbusBench(kind, { change: (reply) => inPieces(reply, [1]) });
    await bench.read(word(0));
    if (kind === TCP) inner.writeUInt16BE(bench.asked[0].readUInt16BE(0) + 1);
    bench.device.setRegisters('hr', 0, inner);
    expect(await bench.read(['hr:0', 'bytes', { length: inner.length }])).toEqual([inner.toString('hex')]);
  });

  test('a cut reply gives no value, and the next read works', async () => {
    for (let length = 0; length < (kind === TCP ? 11 : 7); length++) {
      const bench = modbusBench(kind, { change: (reply, number) => [number ? reply : reply.subarray(0, length)] });
      bench.hr.set([111, 222]);
      await expect(bench.read(word(0))).rejects.toThrow('timed out');
      expect(await bench.read(word(1))).toEqual([222]);
    }
  });

  test('a reply with any byte changed gives the right value or an error', async () => {
    // TCP has no checksum of its own over the data, so there only the header is changed.
    const positions = fc.nat(kind === TCP ? 8 : 6);
    const property = fc.asyncProperty(positions, fc.integer({ min: 1, max: 255 }), sizes, async (at, flip, cuts) => {
      const spoil = (reply) => inPieces(reply.fill(reply[at] ^ flip, at, at + 1), cuts);
      const bench = modbusBench(kind, { change: (reply, number) => (number ? [reply] : spoil(reply)) });
      bench.hr.set([111, 222]);
      await expect(bench.read(word(0))).rejects.toBeInstanceOf(Error);
      expect(await bench.read(word(1))).toEqual([222]);
    });
    await fc.assert(property, RUNS);
  });

  test('the trace describes any bytes within their bounds, or says where they end', () => {
    const frames = fc.tuple(fc.constantFrom(1, 2, 3, 5, 6, 15, 16, 22, 131), noise).map(([code, data]) => {
      return Buffer.concat([Buffer.alloc(kind === TCP ? 7 : 1, 1), Buffer.of(code), data]);
    });
    const property = fc.property(frames, fc.constantFrom('in', 'out'), noise, (frame, direction, request) => {
      let fields;
      try {
        fields = kind.protocol.describe(frame, direction, request).fields;
      } catch (error) {
        expect(error.message).toContain('the frame ends inside');
        return;
      }
      expect(fields.at(-1).end).toBe(frame.length);
    });
    fc.assert(property, RUNS);
  });
});

test('a late or duplicated TCP reply is dropped by its transaction id, even under the heartbeat 00', async () => {
  const replies = [];
  const bench = modbusBench(TCP, {
    fillers: [exactFiller('heartbeat', fromHex('00'))],
    change(reply, number) {
      replies.push(reply);
      return [[], inPieces(Buffer.concat(replies), [1]), [replies[1], reply, reply]][number];
    },
  });
  bench.hr.set([111, 222, 333]);
  await expect(bench.read(word(0))).rejects.toThrow('timed out');
  expect([await bench.read(word(1)), await bench.read(word(2))]).toEqual([[222], [333]]);
  expect(bench.dropped).toEqual(replies);
  expect(bench.heartbeats).toEqual([]);
});

test('a TCP reply that outlived its connection does not answer the first request of the next', async () => {
  const owed = [];
  const first = modbusBench(TCP, { change: (reply) => owed.push(reply) && [] });
  await expect(first.read(word(0))).rejects.toThrow('timed out');
  const second = modbusBench(TCP, { change: (reply) => [...owed, reply] });
  second.hr[1] = 222;
  expect(await second.read(word(1))).toEqual([222]);
});

test.each([
  ['another station', '02 03 02 0063'],
  ['another function', '01 04 02 0063'],
  ['another length', '01 03 04 0063 0063'],
  ['an exception of another function', '01 86 02'],
])('an RTU frame of %s is not the reply', async (_, message) => {
  const stranger = withCrc(fromHex(message));
  const bench = modbusBench(RTU, { change: (reply) => [stranger, reply] });
  expect(await bench.read(word(0))).toEqual([0]);
  expect(bench.dropped).toEqual([stranger]);
});

test('the late echo of another RTU write does not confirm this one', async () => {
  const bench = modbusBench(RTU, { change: () => [withCrc(fromHex('01 05 0007 ff00'))] });
  await expect(bench.write(['coil:0', 'bool'], true)).rejects.toThrow('timed out');
});

test("an adapter's echo of a read, which can have the shape of its reply, is not the reply", async () => {
  const bench = modbusBench(RTU, { settings: { maxGap: 20 }, change: (reply) => [bench.asked[0], reply] });
  bench.coil[0x300] = 1;
  expect(await bench.read(['coil:768', 'bool'], ['coil:785', 'bool'])).toEqual([true, false]);
  expect(bench.dropped).toEqual(bench.asked);
});

test('a wrong CRC is traced as such', async () => {
  const bench = modbusBench(RTU, { change: (reply) => [reply.fill(9, 3, 4)] });
  await expect(bench.read(word(0))).rejects.toThrow('timed out');
  expect(bench.discarded[0].reason).toContain('wrong CRC');
});
