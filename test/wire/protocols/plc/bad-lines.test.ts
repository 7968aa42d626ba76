import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FinsPlc } from '../../../../core/simulators/fins/plc.ts';
import { McPlc } from '../../../../core/simulators/mc/plc.ts';
import { exactFiller } from '../../../../core/wire/framing/framer.ts';
import { finsTcp } from '../../../../core/wire/protocols/fins/index.ts';
import { mc } from '../../../../core/wire/protocols/mc/index.ts';
import { MalformedFrame } from '../../../../core/wire/protocols/protocol.ts';
import { addressProblem, bench, peerOf } from './bench.ts';
import { FAMILIES } from './families.ts';

const check = (...parts) => fc.assert(fc.asyncProperty(...parts), { seed: 3, numRuns: 50 });
const VALUES = [0x11223344, -0x55667788];

function cutUp(bytes, cuts) {
  const ends = [0, ...cuts.map((cut) => cut % bytes.length).sort((a, b) => a - b), bytes.length];
  return ends
    .slice(1)
    .map((end, index) => bytes.subarray(ends[index], end))
    .filter(({ length }) => length > 0);
}

describe.each(FAMILIES)('$title', ({ protocol, create, first, second, carrier = 'stream', settings }) => {
  /** `line.carry` turns each reply into the chunks that arrive. */
  function connect(fillers = []) {
    const { memory, responder } = create();
    const set = (values) =>
      [first, second].map((address, index) => memory.set({ address, type: 'int32' }, values[index]));
    set(VALUES);
    const peer = peerOf(responder);
    const line = { carry: (reply) => [reply] };
    const plc = bench(protocol, (request) => peer(request).flatMap((reply) => line.carry(reply)), {
      carrier,
      fillers,
      ...settings,
    });
    return { plc, line, set, read: () => plc.read([first, 'int32'], [second, 'int32']) };
  }

  if (carrier === 'stream')
    test('a reply is put together wherever it is cut, between heartbeats that look like it', () =>
      check(
        fc.array(fc.nat(), { maxLength: 6 }),
        fc.constantFrom('46', '46494e', 'c0', 'd0', '6f', '70696e67', '00', '44'),
        async (cuts, beat) => {
          const heartbeat = Buffer.from(beat, 'hex');
          const { plc, line, read } = connect([exactFiller('heartbeat', heartbeat)]);
          line.carry = (reply) => cutUp(Buffer.concat([heartbeat, reply, heartbeat]), cuts);
          expect([await read(), await read()]).toEqual([VALUES, VALUES]);
          expect(plc.heartbeats()).toBeGreaterThanOrEqual(plc.asked.length * 2 - 1);
        },
      ));

  test('noise before a reply is passed over', () =>
    check(fc.uint8Array({ minLength: 1, maxLength: 40 }), async (noise) => {
      const { line, read } = connect();
      line.carry = (reply) => [Buffer.from(noise), reply];
      expect(await read()).toEqual(VALUES);
    }));

  // MC has no request id: the gateway drops its connection instead.
  if (protocol.afterTimeout === 'continue')
    test('late and doubled replies never give an old value', () =>
      check(fc.array(fc.constantFrom('prompt', 'late', 'doubled'), { minLength: 3, maxLength: 10 }), async (fates) => {
        const { line, set, read } = connect();
        await read();
        let owed = [];
        for (const [round, fate] of [...fates, 'prompt'].entries()) {
          line.carry = (reply) => {
            const arriving = fate === 'late' ? owed : [...owed, reply];
            owed = fate === 'prompt' ? [] : [reply];
            return arriving;
          };
          set([round, -round - 1]);
          expect(await read().catch((error) => error.message)).toEqual(
            fate === 'late' ? 'timed out' : [round, -round - 1],
          );
        }
      }));

  test('a reply that is cut short gives no value, nor does its stump spoil a later one', () =>
    check(fc.nat(), async (cut) => {
      const { line, set, read } = connect();
      await read();
      line.carry = (reply) => [reply.subarray(0, cut % reply.length)];
      await expect(read()).rejects.toThrow();
      line.carry = (reply) => [reply];
      set([5, 6]);
      if (protocol.afterTimeout !== 'continue') return;
      for (let round = 0; round < 3; round++)
        expect([[5, 6], 'failed']).toContainEqual(await read().catch(() => 'failed'));
      expect(await read()).toEqual([5, 6]);
    }));

  test('any byte changed outside the values gives the right values, or says why not', () =>
    check(fc.nat(), fc.integer({ min: 1, max: 255 }), async (place, flip) => {
      const { line, read } = connect();
      await read();
      line.carry = (reply) => {
        const at = place % reply.length;
        // None of these protocols has a checksum.
        const isValue = [0x11, 0x22, 0x33, 0x44, 0xaa, 0x99, 0x88, 0x78].includes(reply[at]);
        return [isValue ? reply : Buffer.from(reply).fill(reply[at] ^ flip, at, at + 1)];
      };
      const outcome = await read().catch((error) => error);
      if (outcome instanceof Error) expect(['Error', 'Refusal', 'MalformedFrame']).toContain(outcome.name);
      else expect(outcome.map((value, index) => (value.bad ? VALUES[index] : value))).toEqual(VALUES);
    }));

  test('the trace covers every byte of a frame once, and names what is wrong with a damaged one', async () => {
    const { plc, read } = connect();
    await read();
    await plc.write([first, 'int32'], 1);
    const frames = plc.exchanges.flatMap(({ request, reply }) => [
      [request, 'out'],
      [reply, 'in', request],
      [reply, 'in'],
    ]);
    const expectCovered = (frame, ...rest) => {
      const { fields } = protocol.describe(frame, ...rest);
      expect([...fields.map(({ start }) => start), frame.length]).toEqual([0, ...fields.map(({ end }) => end)]);
    };
    for (const described of frames) expectCovered(...described);
    await check(
      fc.constantFrom(...frames),
      fc.nat(),
      fc.nat(255),
      fc.nat(8),
      async ([frame, ...rest], place, byte, lost) => {
        const damaged = Buffer.from(frame).fill(byte, place % frame.length, (place % frame.length) + 1);
        try {
          expectCovered(damaged.subarray(0, frame.length - lost), ...rest);
        } catch (error) {
          if (!(error instanceof MalformedFrame)) throw error;
        }
      },
    );
  });

  test('whatever is typed as an address is taken, or refused with an example', () => {
    const typed = fc.string({ unit: fc.constantFrom(...'DWXECTM_019F.[],: é'), maxLength: 9 });
    for (const address of protocol.hints.addresses) {
      expect([addressProblem(protocol, address, 'bool'), addressProblem(protocol, address, 'int16')]).toContain(
        undefined,
      );
    }
    return check(typed, fc.constantFrom('bool', 'int16', 'float64', 'string'), async (address, type) => {
      expect(addressProblem(protocol, address, type) ?? 'For example: x').toMatch(/For example: \S/);
    });
  });
});

describe.each([
  ['FINS', finsTcp, FinsPlc],
  ['MC', mc, McPlc],
])('%s words', (_title, protocol, Plc) => {
  test.each([
    ['int16', {}, -2, 'fffe'],
    ['uint32', {}, 0x11223344, '33441122'],
    ['int32', { order: 'ABCD' }, 0x11223344, '11223344'],
    ['uint64', {}, 0x8877665544332211n, '2211443366558877'],
    ['float32', {}, 1.5, '00003fc0'],
    ['float64', {}, 1.5, '0000000000003ff8'],
    ['bcd32', {}, 12345678, '56781234'],
  ])('%s %j has its low word first unless told otherwise', async (type, more, value, words) => {
    const plc = bench(protocol, peerOf(new Plc().tcp));
    await plc.write(['D10', type, more], value);
    expect(await plc.read(['D10', type, more], ['D10', 'bytes', { length: words.length / 2 }])).toEqual([value, words]);
  });

  test('a float that is not a number is bad alone', async () => {
    const plc = bench(protocol, peerOf(new Plc().tcp));
    await plc.write(['D0', 'bytes', { length: 4 }], 'ffffffff');
    expect(await plc.read(['D0', 'float32'], ['D1', 'int16'])).toEqual([{ bad: expect.stringContaining('NaN') }, -1]);
  });

  test('points read together equal the points read alone, within the size limit', () => {
    const point = fc.tuple(fc.nat(80), fc.constantFrom('bool', 'int16', 'uint32', 'int64'), fc.nat(15));
    return check(
      fc.array(point, { maxLength: 12 }),
      fc.uint8Array({ minLength: 200, maxLength: 200 }),
      async (given, bytes) => {
        const plc = bench(protocol, peerOf(new Plc().tcp), { maxWords: 20 });
        await plc.write(['D0', 'bytes', { length: 200 }], Buffer.from(bytes).toString('hex'));
        const points = given.map(([word, type, bit]) => [type === 'bool' ? `D${word}.${bit}` : `D${word}`, type]);
        const alone = [];
        for (const one of points) alone.push(...(await plc.read(one)));
        expect(await plc.read(...points)).toEqual(alone);
        for (const { reply } of plc.exchanges)
          expect(reply.length).toBeLessThanOrEqual(40 + (protocol === mc ? 11 : 30));
      },
    );
  });
});
