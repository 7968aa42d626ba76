// What nodes7 gets wrong by itself, and replies that no CPU should send.
import net from 'node:net';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { BadValue } from '../../../../core/base/values/point.ts';
import { exactFiller } from '../../../../core/wire/framing/framer.ts';
import { s7 } from '../../../../core/wire/protocols/s7/index.ts';
import { fromHex, inPieces } from '../../../support/driver-bench.ts';
import { FIRST_JOB, s7Bench } from './bench.ts';

const RUNS = { seed: 7, numRuns: 300 };
const WORD = ['DB1.DBW0', 'int16'];
const NEXT = ['DB1.DBW2', 'int16'];
const sizes = fc.array(fc.integer({ min: 1, max: 30 }), { minLength: 1, maxLength: 4 });
const onReply = (which, change) => (reply, number) => (number === which ? change(reply) : [reply]);

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

describe('writes', () => {
  test('an address in Siemens notation is written, not the previous write again', async () => {
    const bench = s7Bench();
    await bench.write(['DB1.DBW300', 'int16'], 1);
    bench.db.writeInt16BE(9, 300);
    await bench.write(['DB1.DBW302', 'int16'], 2);
    expect(bench.db.toString('hex', 300, 304)).toBe('00090002');
  });

  test('an address that the library cannot parse sends nothing and is not a success', async () => {
    const bench = s7Bench();
    await bench.write(WORD, 1);
    const target = bench.target(WORD);
    const broken = { ...target, address: { ...target.address, area: 'Z' } };
    await expect(bench.client.write(broken, 2, bench.station)).rejects.toThrow('without a result');
    await expect(bench.client.read([broken], bench.station)).rejects.toThrow('no value');
    expect(bench.acted).toHaveLength(1);
  });

  test('a bit is switched by itself, both ways', async () => {
    const bench = s7Bench();
    bench.Q[1] = 0b1000_0101;
    await bench.write(['Q1.6', 'bool'], true);
    await bench.write(['Q1.0', 'bool'], false);
    expect(bench.Q[1]).toBe(0b1100_0100);
    expect(bench.asked).toHaveLength(FIRST_JOB);
  });

  test.each([
    [['M0.0', 'bool'], 1],
    [WORD, 'abc'],
    [WORD, 40_000],
    [['DB1.DBB0', 'string', { length: 2 }], 'abc'],
  ])('%j refuses %j before anything is sent', async (point, value) => {
    const bench = s7Bench();
    await expect(bench.write(point, value)).rejects.toMatchObject({ code: 'invalid' });
    expect([...bench.asked, ...bench.acted]).toEqual([]);
  });

  test('a write whose reply is lost is never sent again', async () => {
    const bench = s7Bench({ change: onReply(FIRST_JOB, () => []) });
    await expect(bench.write(WORD, 5)).rejects.toThrow('timed out');
    expect(await bench.read(WORD)).toEqual([5]);
    await bench.write(NEXT, 6);
    expect(bench.acted.map((frame) => frame.toString('hex', frame.length - 2))).toEqual(['0005', '0006']);
  });
});

test.each([0, 1, FIRST_JOB, 99])(
  'with reply %i missing, the library neither dials nor leaves a timer',
  async (which) => {
    await s7Bench().read(WORD);
    vi.useFakeTimers();
    const dial = vi.spyOn(net, 'connect').mockImplementation(() => new net.Socket());
    const bench = s7Bench({ change: onReply(which, () => []) });
    await bench.read(WORD).catch(() => {});
    expect(vi.getTimerCount()).toBe(0);
    expect(dial).not.toHaveBeenCalled();
    expect(bench.closed !== undefined).toBe(which < FIRST_JOB);
  },
);

describe('replies', () => {
  test('may be cut anywhere, and glued to heartbeats and empty acknowledgements', async () => {
    const beats = fc.constantFrom('ff', '00', 'fe', '03', '6869').map(fromHex);
    const property = fc.asyncProperty(sizes, beats, async (cuts, beat) => {
      const bench = s7Bench({
        fillers: [exactFiller('heartbeat', beat)],
        change: (reply) => inPieces(Buffer.concat([beat, fromHex('0300000702f000'), beat, reply]), cuts),
      });
      bench.db.fill(beat);
      expect(await bench.read(WORD)).toEqual([bench.db.readInt16BE(0)]);
      expect([bench.discarded.length, bench.heartbeats.length]).toEqual([0, 6]);
    });
    await fc.assert(property, { ...RUNS, numRuns: 60 });
  });

  test('that come late or twice are dropped by their reference', async () => {
    let late;
    const change = (reply, number) => {
      if (number < FIRST_JOB) return [reply];
      late ??= reply;
      return number === FIRST_JOB ? [] : [late, reply, reply];
    };
    const bench = s7Bench({ change });
    bench.db.write('006f00de', 'hex');
    await expect(bench.read(WORD)).rejects.toThrow('timed out');
    expect(await bench.read(NEXT)).toEqual([222]);
    expect(bench.dropped).toHaveLength(2);
  });

  test('with a failed item first are read, and stay in the trace as they came', async () => {
    const seen = [];
    const bench = s7Bench({ change: onReply(FIRST_JOB, (reply) => seen.push(reply) && seen) });
    bench.plc.block('DB9')[1] = 42;
    expect(await bench.read(['DB5.DBW0', 'int16'], ['DB9.DBW0', 'int16'])).toEqual([expect.anything(), 42]);
    expect(seen[0].toString('hex', 21, 25)).toBe('0a000004');
  });

  test('that grant no parallel job do not stall the session', async () => {
    expect(await s7Bench({ change: onReply(1, (reply) => [reply.fill(0, 21, 25)]) }).read(WORD)).toEqual([0]);
  });

  const spoilers = fc.oneof(
    fc.tuple(fc.nat(40), fc.integer({ min: 1, max: 255 })).map(([at, flip]) => (reply) => {
      const place = at % reply.length;
      // Nothing in S7 guards the data bytes themselves.
      const isData = reply[19] === 4 && [25, 31, 32].includes(place);
      return isData ? reply : reply.fill(reply[place] ^ flip, place, place + 1);
    }),
    fc.tuple(fc.integer({ min: 4, max: 40 }), fc.boolean()).map(([length, mendSizes]) => (reply) => {
      const resized = Buffer.concat([reply], length);
      resized.writeUInt16BE(length, 2);
      if (mendSizes && length >= 21) resized.writeUInt16BE(length - 21, 15);
      return resized;
    }),
  );

  test('however spoilt give the right value or an error, and leave no timer', async () => {
    await s7Bench().read(WORD);
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const property = fc.asyncProperty(fc.nat(FIRST_JOB + 1), spoilers, async (which, spoil) => {
      const bench = s7Bench({ change: onReply(which, (reply) => [spoil(reply)]) });
      bench.M[0] = 111;
      bench.db.writeInt16BE(222, 0);
      const values = await bench.read(['MB0', 'uint8'], WORD).catch((error) => {
        expect(error.name).toMatch(/^(Error|MalformedFrame|Refusal)$/);
        return [];
      });
      for (const [index, value] of values.entries()) {
        if (!(value instanceof BadValue)) expect(value).toBe([111, 222][index]);
      }
      await bench.write(NEXT, 1).catch(() => {});
      expect(bench.acted.length).toBeLessThanOrEqual(1);
      expect(vi.getTimerCount()).toBe(0);
    });
    await fc.assert(property, { ...RUNS, numRuns: 600 });
  });

  test('however spoilt are described within their bounds, or said to end early', () => {
    const sound = fromHex('0300002202f0803203000000080002000d00000402ff040008abbeff040018010203');
    const property = fc.property(spoilers, (spoil) => {
      const frame = spoil(Buffer.from(sound));
      let fields;
      try {
        fields = s7.describe(frame, 'in', frame).fields;
      } catch (error) {
        expect(error.message).toContain('the frame ends inside');
        return;
      }
      expect(fields.at(-1).end).toBe(frame.length);
    });
    fc.assert(property, RUNS);
  });
});
