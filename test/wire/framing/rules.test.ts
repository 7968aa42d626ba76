import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { z } from 'zod';
import { exactFiller } from '../../../core/wire/framing/framer.ts';
import { resolveFraming } from '../../../core/wire/framing/registry.ts';
import { withCheck } from '../../../core/wire/framing/resync.ts';
import { byteByByte, bytes, cutAt, eventsOf, watch } from './support.ts';

const ruleOf = (setting) => resolveFraming(setting)();

function expectAnyCut(setting, hex, expected) {
  const stream = bytes(hex);
  for (const chunks of [byteByByte(stream), ...[...stream.keys()].map((cut) => cutAt(stream, [cut]))]) {
    expect(eventsOf(ruleOf(setting), chunks)).toEqual(expected);
  }
}

describe('a stream, wherever it is cut', () => {
  it.each([
    [{ kind: 'fixed', length: 2 }, '0102 0304 05', ['0102', '0304']],
    [{ kind: 'line', max: 2 }, '4142 0d0a 0a 414243 0d0a 0d41 0a', ['4142', '', '!', '0d41']],
    [{ kind: 'line', max: 2, failFast: false }, '4142434445 0a 41 0a', ['!', '41']],
    [{ kind: 'delimiter', delimiters: ['fefe', '03'], strip: false }, '01fe02fefe 0403', ['01fe02fefe', '0403']],
    [{ kind: 'delimiter', delimiters: ['aabbcc', 'bb'] }, '01aabbcc 02aabb 00', ['01', '02aa']],
    [
      { kind: 'delimiter', delimiters: ['7e'], start: '7e', strip: false },
      '00 7e017e 7e027e',
      ['!', '7e017e', '7e027e'],
    ],
    [{ kind: 'length', offset: 1, size: 2, strip: 3 }, 'ca0003414243 ca0000', ['414243', '']],
    [{ kind: 'length', size: 1, max: 3 }, '04 01010101 02 0506', ['!', '020506']],
    [{ kind: 'length', size: 1, max: 3, failFast: false }, '04 01010101 02 0506', ['!', '020506']],
    [{ kind: 'length', size: 1, adjust: -1 }, '00 0207', ['!', '0207']],
    [{ kind: 'length', size: 1, strip: 3 }, '0107 03010203', ['!', '03']],
    [{ kind: 'length', size: 8 }, 'ffffffffffffffff 000000000000000109', ['!', '000000000000000109']],
    [{ kind: 'length', size: 1, offset: 2, max: 8, start: 'aa55' }, '01aa aa55ff aa550107', ['!', '!', 'aa550107']],
  ])('%j cuts %s', expectAnyCut);

  it('gives the same frames and faults, and accounts for every byte', () => {
    const max = fc.integer({ min: 3, max: 9 });
    const shared = { max, failFast: fc.boolean(), start: fc.constantFrom(undefined, '01', '0102') };
    const delimiters = fc.subarray(['00', '0102', '010203', '0202', '0d0a'], { minLength: 1 });
    const setting = fc.oneof(
      fc.record({ kind: fc.constant('line'), strip: fc.constant(false), ...shared }),
      fc.record({ kind: fc.constant('delimiter'), strip: fc.constant(false), delimiters, ...shared }),
      fc.record({
        kind: fc.constant('length'),
        size: fc.constant(1),
        offset: fc.nat(2),
        adjust: fc.integer({ min: -3, max: 2 }),
        ...shared,
      }),
    );
    const stream = fc
      .array(fc.constantFrom(0, 1, 2, 3, 10, 13), { maxLength: 80, size: 'max' })
      .map((all) => Buffer.from(all));
    const same = fc.property(setting, stream, fc.array(fc.nat()), (framing, whole, cuts) => {
      const cut = watch(ruleOf(framing));
      for (const chunk of cutAt(whole, cuts)) cut.framer.push(chunk);
      expect(cut.events).toEqual(eventsOf(ruleOf(framing), [whole]));
      const framed = cut.events.filter((event) => event !== '!').join('').length / 2;
      expect(framed + cut.dropped + cut.framer.tail.length).toBe(whole.length);
    });
    fc.assert(same, { seed: 2, numRuns: 1000 });
  });
});

describe('a frame that is too long', () => {
  it('is announced at its header, or at its end without failFast', () => {
    expect(eventsOf(ruleOf({ kind: 'length', size: 1, max: 3 }), [bytes('0400')])).toEqual(['!']);
    expect(eventsOf(ruleOf({ kind: 'length', size: 1, max: 3, failFast: false }), [bytes('04000000')])).toEqual([]);
    expect(eventsOf(ruleOf({ kind: 'line', max: 2 }), [bytes('414243')])).toEqual(['!']);
    expect(eventsOf(ruleOf({ kind: 'line', max: 2, failFast: false }), [bytes('414243')])).toEqual([]);
  });

  it('is never held when it claims 4 GB', () => {
    const { framer, reasons } = watch(ruleOf({ kind: 'length', size: 4, max: 256 }));
    framer.push(bytes('ffffffff'));
    framer.push(Buffer.alloc(100_000));
    expect([framer.tail.length, reasons]).toEqual([0, ['a frame of 4294967299 bytes is longer than the limit of 256']]);
  });
});

describe('pauses and datagrams', () => {
  it('a pause ends a frame, whether a timer or the next byte finds it', () => {
    const { framer, events } = watch(ruleOf({ kind: 'silence', gap: '20ms' }));
    framer.push(bytes('01'), 100);
    framer.push(bytes('02'), 119);
    expect(framer.due).toBe(139);
    framer.tick(138);
    expect(events).toEqual([]);
    framer.tick(139);
    framer.push(bytes('03'), 200);
    framer.push(bytes('04'), 220);
    expect(events).toEqual(['0102', '03']);
  });

  it('a burst that is too long is dropped up to the next pause', () => {
    const { framer, events } = watch(ruleOf({ kind: 'silence', gap: '20ms', max: 2 }));
    for (const [at, chunk] of byteByByte(bytes('01020304050607')).entries()) framer.push(chunk, at);
    framer.push(bytes('08'), 50);
    framer.tick(70);
    expect(events).toEqual(['!', '08']);
  });

  it('no frame reaches past the end of a datagram', () => {
    const eventsOfMessages = (setting, ...messages) => {
      const { framer, events } = watch(ruleOf(setting));
      for (const message of messages) framer.pushMessage(bytes(message));
      return events;
    };
    expect(eventsOfMessages({ kind: 'datagram', max: 2 }, '0102', '010203', '04')).toEqual(['0102', '!', '04']);
    expect(eventsOfMessages({ kind: 'length', size: 1, max: 4 }, '0107 03', 'ff', '0108')).toEqual([
      '0107',
      '!',
      '!',
      '0108',
    ]);
    expect(eventsOfMessages({ kind: 'line', max: 2 }, '410a42', '414243', '43')).toEqual(['41', '42', '!', '43']);
  });
});

describe('heartbeats', () => {
  it.each([true, false])('are removed between frames only, also around a skipped frame (failFast %s)', (failFast) => {
    const { framer, events } = watch(ruleOf({ kind: 'length', size: 1, max: 3, failFast }), [
      exactFiller('beat', bytes('fe')),
    ]);
    for (const chunk of byteByByte(bytes('fe 02fefe fe 04fefefefe fe'))) framer.push(chunk);
    expect(events).toEqual(['beat', '02fefe', 'beat', '!', 'beat']);
  });
});

describe('work', () => {
  /** Bytes that the rule reads or has checked, and that the framer copies. */
  function workFor(setting, stream, chunkSize, checked = false) {
    let work = 0;
    const counted = (buffer) =>
      new Proxy(buffer, {
        get(target, key) {
          if (key === 'subarray') return (...range) => counted(target.subarray(...range));
          if (/^\d/.test(String(key))) work++;
          return typeof target[key] === 'function' ? target[key].bind(target) : target[key];
        },
      });
    const check = (frame) => {
      work += frame.length;
      return 'wrong checksum';
    };
    const rule = checked ? withCheck(ruleOf(setting), check) : ruleOf(setting);
    const { framer } = watch({ ...rule, cut: (buffer, start, seen) => rule.cut(counted(buffer), start, seen) });
    const { copy } = Buffer.prototype;
    const spy = vi.spyOn(Buffer.prototype, 'copy').mockImplementation(function (...range) {
      const copied = copy.apply(this, range);
      work += copied;
      return copied;
    });
    onTestFinished(() => spy.mockRestore());
    for (let at = 0; at < stream.length; at += chunkSize) framer.push(stream.subarray(at, at + chunkSize));
    spy.mockRestore();
    return work;
  }

  it.each([
    ['a line that drips in', (size) => ({ kind: 'line', max: size }), '41', 1],
    [
      'a delimiter that is forever nearly there',
      (size) => ({ kind: 'delimiter', delimiters: ['414142'], max: size }),
      '41',
      1,
    ],
    ['a long frame that drips in', (size) => ({ kind: 'fixed', length: size }), '41', 1],
    ['many lines in one chunk', () => 'line', '410a', Infinity],
    [
      'noise made of start markers, before no line end',
      (size) => ({ kind: 'line', start: '41', max: size / 4 }),
      '41',
      64,
    ],
    [
      'noise made of start markers, under a checksum',
      (size) => ({ kind: 'fixed', start: '41', length: size / 4 }),
      '41',
      64,
      true,
    ],
  ])('grows in line with the input for %s', (_name, setting, fill, chunkSize, checked = false) => {
    const [small, large] = [1000, 4000].map((size) =>
      workFor(setting(size), Buffer.alloc(size, fill, 'hex'), Math.min(size, chunkSize), checked),
    );
    expect(small).toBeGreaterThanOrEqual(1000);
    expect(large / small).toBeLessThan(5);
  });
});

describe('the framing setting', () => {
  it.each([
    [undefined, [], 'must be a framing'],
    [{ kind: 'lenght' }, ['kind'], 'fixed, line, delimiter, length, datagram, silence'],
    [{ kind: 'fixed', lenght: 8 }, ['lenght'], 'is not a setting of fixed framing'],
    [{ kind: 'fixed' }, ['length'], 'is needed'],
    [{ kind: 'length', size: 5 }, ['size'], '1, 2, 3, 4 or 8'],
    [{ kind: 'length', offset: 8, max: 8 }, ['max'], 'at least offset + size'],
    [{ kind: 'delimiter', delimiters: ['0d', 'a'] }, ['delimiters', 1], 'whole bytes'],
  ])('%j is refused at %j', (setting, path, message) => {
    expect(() => resolveFraming(setting)).toThrow(
      expect.objectContaining({ path, message: expect.stringContaining(message) }),
    );
  });

  it("hands its keys to a user's kind that has no schema", () => {
    const pairs = { kind: 'pairs', rule: ({ size }) => ({ max: size, cut: () => size }) };
    expect(eventsOf(resolveFraming({ kind: 'pairs', size: 2 }, [pairs])(), [bytes('01020304')])).toEqual([
      '0102',
      '0304',
    ]);
  });

  it("takes a user's own kind", () => {
    const nibble = {
      kind: 'nibble',
      settings: z.strictObject({ plus: z.number() }),
      rule: ({ plus }) => ({ max: 32, cut: (buffer, start) => (buffer[start] >> 4) + plus }),
    };
    expect(eventsOf(resolveFraming({ kind: 'nibble', plus: 1 }, [nibble])(), [bytes('10aa 00 20bbcc')])).toEqual([
      '10aa',
      '00',
      '20bbcc',
    ]);
  });
});
