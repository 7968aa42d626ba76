import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { Framer } from '../../../../core/wire/framing/framer.ts';
import { escapeBytes, Unescaper } from '../../../../core/wire/links/dtu/escaping.ts';
import { dtuLayer } from '../../../../core/wire/links/dtu/index.ts';
import { recordingHost } from '../bench.ts';

const bytesOf = (text) => Buffer.from(text, 'latin1');
const fromHex = (digits) => Buffer.from(digits, 'hex').toString('latin1');
const FOUR_FAITH = `${fromHex('fe563412')}13912345678${fromHex('000a00000700')}`;

/** Frames here are `<`, anything, `>`. */
const brackets = {
  max: 999,
  cut: (bytes, start) => (bytes.includes('>', start) ? bytes.indexOf('>', start) + 1 - start : undefined),
};

/** One DTU's connection through the layer and a real framer, with the test as the network. */
function dialIn(settings, known = ['DTU001'], { carrier = 'stream', accept = false, rule = undefined } = {}) {
  const seen = { dtus: [], frames: [], written: [], closes: [], known: new Set(known), signsOfLife: 0 };
  const host = recordingHost();
  host.opened = (connection) => {
    seen.dtus.push(connection.dtu);
    seen.connection = connection;
    const sink = {
      frame: (frame) => seen.frames.push(frame.toString('latin1')),
      discarded: (bytes) => seen.frames.push(`! ${bytes}`),
      filler: (_, filler) => filler.reply && connection.write(filler.reply),
    };
    const framer = new Framer(brackets, sink, connection.fillers);
    const data = (bytes) => {
      seen.signsOfLife++;
      carrier === 'stream' ? framer.push(bytes) : framer.pushMessage(bytes);
    };
    return { data, closed: (reason) => seen.closes.push(reason) };
  };
  const context = {
    knownDtus: () => seen.known,
    acceptsNewDevices: accept,
    dtuRules: new Map(rule && [[rule.name, rule]]),
  };
  const listener = dtuLayer.wrap(dtuLayer.settings.parse(settings), host, context).opened({
    peer: '192.0.2.7:4001',
    carrier,
    write: (bytes) => seen.written.push(bytes.toString('hex')),
    close(reason) {
      seen.hungUp = reason;
      listener.closed(reason);
    },
  });
  return Object.assign(seen, {
    unknownPeers: host.unknownPeers,
    end: () => listener.closed('gone'),
    send(...chunks) {
      for (const chunk of chunks) listener.data(bytesOf(chunk));
      return seen;
    },
    wait(millis = 2000) {
      vi.advanceTimersByTime(millis);
      return seen;
    },
  });
}

const lengthFirst = {
  name: 'length-first',
  register(bytes) {
    if (bytes[0] !== 0xaa) return null;
    if (bytes.length < 2 + (bytes[1] ?? 1)) return undefined;
    return { id: bytes.toString('latin1', 2, 2 + bytes[1]), length: 2 + bytes[1], reply: Buffer.from('OK') };
  },
};

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

describe('a registration, wherever the network cuts it', () => {
  const signal = { pattern: 'ID=(\\w+),CSQ=\\d+' };
  const cyrillic = Buffer.from('ТП-7').toString('latin1');
  const mac = fromHex('d8b04c0d0aff');

  it.each([
    ['text joined to data', {}, 'DTU001<a><b>', 'DTU001'],
    ['text with a line end', {}, 'DTU001\r\n<a>DTU001\r\n<b>', 'DTU001'],
    ['text among heartbeats', { heartbeat: 'ff' }, '\xffDTU001\xff<a>\xff\xff<b>\xff', 'DTU001'],
    ['text with a text heartbeat', 'usr', 'DTU001www.usr.cn<a>www.usr.cn<b>', 'DTU001'],
    ['text on connecting and before every packet', { everyPacket: true }, 'DTU001DTU001<a>DTU001<b>', 'DTU001'],
    ['the shorter of two ids', {}, 'DTU1<a><b>', 'DTU1'],
    ['the longer of two ids', {}, 'DTU10<a><b>', 'DTU10'],
    ['text in another script', {}, `${cyrillic}<a><b>`, 'ТП-7'],
    ['a MAC address', { preset: 'ebyte', heartbeat: 'ff' }, `${mac}<a>\xff${mac}<b>`, 'D8:B0:4C:0D:0A:FF'],
    ['short hex', { registration: 'hex' }, '\x00\x42<a><b>', '0042'],
    ['a fixed length, padded', { length: 8 }, 'DTU001\0\0<a><b>', 'DTU001'],
    ['a pattern with a changing field', signal, 'ID=DTU1,CSQ=9<a>ID=DTU1,CSQ=31<b>', 'DTU1'],
    ['Four-Faith', 'four-faith', `${FOUR_FAITH}\xfe<a>\xfe<b>`, 'FE563412'],
    ["the user's own rule", { rule: 'length-first' }, '\xaa\x04DTU1<a>\xaa\x04DTU1<b>', 'DTU1'],
  ])('%s', (_, settings, stream, id) => {
    const known = ['DTU001', 'DTU1', 'DTU10', 'ТП-7', 'D8:B0:4C:0D:0A:FF', '0042', 'FE563412'];
    const cuts = fc.uniqueArray(fc.integer({ min: 1, max: stream.length - 1 }), { maxLength: stream.length - 1 });
    const property = fc.property(cuts, (points) => {
      const edges = [0, ...points.sort((a, b) => a - b), stream.length];
      const dtu = dialIn(settings, known, { rule: lengthFirst });
      for (let index = 1; index < edges.length; index++) dtu.send(stream.slice(edges[index - 1], edges[index])).wait(2);
      expect([dtu.wait().dtus, dtu.frames, dtu.unknownPeers]).toEqual([[id], ['<a>', '<b>'], []]);
    });
    const everyByte = [...Array(stream.length).keys()].slice(1);
    fc.assert(property, { seed: 7002, numRuns: 60, examples: [[[]], [everyByte]] });
  });

  it('is whole when its DTU falls silent, and is answered', () => {
    const dtu = dialIn({ reply: '4f4b' }).send('DTU').wait(5000).send('001').wait(200);
    expect([dtu.dtus, dtu.written]).toEqual([['DTU001'], ['4f4b']]);
  });

  it('waits longer when it could be the start of another', () => {
    expect(dialIn({}, ['DTU1', 'DTU10']).send('DTU1').wait(600).send('0').wait().dtus).toEqual(['DTU10']);
    expect(dialIn({}, ['DTU1', 'DTU10']).send('DTU1').wait().dtus).toEqual(['DTU1']);
  });

  it('may have its line end come late, but only once', () => {
    expect(dialIn({}).send('DTU001').wait().send('\r\n', '<a', '\r\n', '>').frames).toEqual(['<a\r\n>']);
  });

  it('may be joined to text data', () => {
    expect(dialIn({}).send('DTU001T=21.5>').frames).toEqual(['T=21.5>']);
  });
});

describe('a DTU that no device names', () => {
  it.each(['DTU12', 'DTU1A', 'DTU1-2', 'DTU1 east', 'DTU12\r\n', 'DTU1A\xff'])('%j does not pass for DTU1', (sent) => {
    for (const chunks of [[sent], [...sent]]) {
      const dtu = dialIn({ heartbeat: 'ff' }, ['DTU1'])
        .send(...chunks)
        .wait();
      expect([dtu.dtus, dtu.unknownPeers[0].dtu]).toEqual([[], sent.replace(/[\r\n\xff]/g, '')]);
    }
  });

  it.each([
    ['text', {}, 'PUMP#7', 'PUMP#7'],
    ['text joined to data', {}, 'PUMP-7\x01\x03<', 'PUMP-7'],
    ['a MAC address', {}, fromHex('d8b04c010203'), 'd8b04c010203'],
    ['Four-Faith', 'four-faith', FOUR_FAITH, 'fe563412'],
    ['the start of a known id', {}, 'DTU00', 'DTU00'],
  ])('is listed by %s, and picked up once it is adopted, without its old data', (_, settings, sent, id) => {
    const dtu = dialIn(settings).send(sent).wait();
    expect(dtu.unknownPeers).toEqual([
      { peer: '192.0.2.7:4001', dtu: id, bytes: bytesOf(sent), reason: expect.stringContaining(id) },
    ]);
    dtu.send('<old>').wait(60_000);
    expect(new Set(dtu.unknownPeers.map((stranger) => stranger.dtu))).toEqual(new Set([id]));
    expect(dtu.dtus).toEqual([]);
    dtu.known = new Set(['DTU001', id]);
    expect(dtu.wait().dtus).toEqual([id]);
    expect(dtu.send('<new>').frames).toEqual(['<new>']);
    expect(vi.getTimerCount()).toBe(0);
  });

  it('does not become another DTU by what it carries, though noise does not shut a DTU out', () => {
    for (const first of ['OTHER', 'DTU00']) {
      expect(dialIn({}).send(first).wait().send('<old>').wait().send('DTU001').wait().dtus).toEqual([]);
    }
    expect(dialIn({}).send('\x00\x93').wait().send('DTU001').wait().dtus).toEqual(['DTU001']);
  });

  it('is let in by a link that accepts new devices, unless it never registered', () => {
    const accept = { accept: true };
    const dtu = dialIn({}, [], accept).send('NEW9\r\n<a>');
    expect([dtu.dtus, dtu.frames]).toEqual([['NEW9'], ['<a>']]);
    expect(dialIn({}, [], accept).send('\x01\x03\x02\x00\x07').wait().dtus).toEqual([]);
    expect(dialIn({}, [], accept).send('{"device":"p1"}').wait().dtus).toEqual([]);
  });

  it('is not let in under a name that is too long for an id', () => {
    const dtus = (length) =>
      dialIn({}, [], { accept: true })
        .send(`${'N'.repeat(length)}\r\n`)
        .wait().dtus;
    expect([dtus(128), dtus(129)]).toEqual([['N'.repeat(128)], []]);
  });

  it('is listed though it hangs up at once, and a registration cut short by a hang-up opens nothing', () => {
    const [unknown, cutShort] = [dialIn({}).send('OTHER'), dialIn({}, ['DTU1', 'DTU10']).send('DTU1')];
    for (const dtu of [unknown, cutShort]) dtu.end();
    expect([unknown.unknownPeers[0].dtu, cutShort.wait().dtus, vi.getTimerCount()]).toEqual(['OTHER', [], 0]);
  });

  it('is closed in the end, and a silent peer much sooner', () => {
    const [named, silent] = [dialIn({}).send('OTHER'), dialIn({})];
    expect([named.wait(31_000).hungUp, silent.hungUp]).toEqual([
      undefined,
      expect.stringContaining('no registration came within 30 s'),
    ]);
    expect(named.wait(600_000).hungUp).toContain('OTHER');
    expect(vi.getTimerCount()).toBe(0);
  });

  it('cannot make the layer hold its garbage, throw or leave a timer behind', () => {
    const settings = fc.constantFrom({ heartbeat: 'ff' }, 'four-faith', { length: 9 }, { pattern: 'ID=(\\w+);' });
    const chunks = fc.array(fc.uint8Array({ minLength: 1, maxLength: 400, size: 'max' }));
    const property = fc.property(settings, chunks, (entry, garbage) => {
      const dtu = dialIn(entry);
      for (const chunk of garbage) dtu.send(Buffer.from(chunk).toString('latin1')).wait(150);
      dtu.end();
      expect(dtu.dtus).toEqual([]);
      expect(dtu.unknownPeers.every(({ bytes }) => bytes.length < 256 + 400)).toBe(true);
      expect(vi.getTimerCount()).toBe(0);
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it('is told of a rule that throws, and a link of one that is missing', () => {
    const rule = { name: 'mine', register: (bytes) => bytes.readUInt32BE(9) };
    expect(dialIn({ rule: 'mine' }, [], { rule }).send('x').unknownPeers[0].reason).toContain('rule "mine" failed');
    expect(() => dialIn({ rule: 'min' }, [], { rule })).toThrow('there are mine');
  });
});

describe('a registered DTU', () => {
  it('has heartbeats removed and answered between frames only', () => {
    const dtu = dialIn({ heartbeat: 'ff', heartbeatReply: 'fe' }).send('DTU001\xff<a', '\xff', 'DTU001>\xff');
    expect([dtu.frames, dtu.written]).toEqual([['<a\xffDTU001>'], ['fe', 'fe']]);
  });

  it('may cut a frame into two packets, each with its registration', () => {
    expect(dialIn({ everyPacket: true }).send('DTU001<ab', 'DTU001cd>').frames).toEqual(['<abcd>']);
  });

  it('keeps data that starts like its very short id', () => {
    expect(dialIn({}, ['1']).send('1').wait().send('12.5>').frames).toEqual(['12.5>']);
  });

  it('of Four-Faith has payloads escaped both ways, and heartbeats not', () => {
    const dtu = dialIn('four-faith', ['fe563412']).send(FOUR_FAITH, '\xfd', '\xee<\xfd\xed', '\xfe', '\xee>');
    expect(dtu.frames).toEqual(['\xfe<\xfd\xee>']);
    dtu.connection.write(Buffer.from('01fdfe', 'hex'));
    dtu.connection.write(Buffer.from('fe', 'hex'));
    dtu.connection.write(Buffer.from('fe', 'hex'), { purpose: 'command' });
    expect(dtu.written).toEqual(['01fdedfdee', 'fe', 'fdee']);
    const before = dtu.signsOfLife;
    expect(dtu.send('\xfe').signsOfLife).toBe(before + 1);
  });

  it('over UDP gives way to another that takes over its address', () => {
    const dtu = dialIn({ everyPacket: true }, ['DTU1', 'DTU2'], { carrier: 'messages' }).send('DTU1<a>', 'DTU1<b>');
    const first = dtu.connection;
    expect([dtu.send('DTU2<c>').dtus, dtu.frames]).toEqual([
      ['DTU1', 'DTU2'],
      ['<a>', '<b>', '<c>'],
    ]);
    expect(dtu.closes).toEqual([expect.stringContaining('DTU2')]);
    expect(first.write(Buffer.from('switch'))).toBe(false);
  });

  it('needs no registration when the link says so', () => {
    const dtu = dialIn({ registration: 'none', id: 'local', heartbeat: 'ff' }, []);
    expect([dtu.dtus, dtu.send('\xff<a>').frames]).toEqual([['local'], ['<a>']]);
  });
});

describe('escaping', () => {
  it('is undone wherever the stream is cut', () => {
    const table = dtuLayer.settings.parse('four-faith').escape;
    const payload = fc.array(fc.constantFrom(0xfd, 0xfe, 0xed, 0xee, 1));
    const property = fc.property(payload, fc.integer({ min: 1, max: 5 }), (plain, size) => {
      const escaped = escapeBytes(Buffer.from(plain), table);
      const unescaper = new Unescaper(table);
      const undone = [];
      for (let at = 0; at < escaped.length; at += size) undone.push(...unescaper.push(escaped.subarray(at, at + size)));
      expect([undone, escaped.includes(0xfe)]).toEqual([plain, false]);
    });
    fc.assert(property, { seed: 3 });
  });
});

describe('wrong dtu settings', () => {
  it.each([
    [{ pattern: 'a)(b' }, 'not a regular expression'],
    [{ pattern: 'a', length: 4 }, 'cannot be combined'],
    [{ escape: { fe: 'fdee' } }, 'starts an escape'],
    [{ escape: { fe: 'fd' } }, 'two bytes for one'],
    [{ heartbeat: 'ping' }, 'hex'],
    [{ heartbeatReply: 'ff' }, 'needs'],
    [{ preset: 'acme' }, 'four-faith'],
  ])('%j are refused', (settings, cause) => {
    expect(dtuLayer.settings.safeParse(settings).error?.issues[0].message).toContain(cause);
  });
});
