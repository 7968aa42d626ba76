import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { BadValue } from '../../../../core/base/values/point.ts';
import { modbusRtu, modbusTcp } from '../../../../core/wire/protocols/modbus/index.ts';
import { Refusal } from '../../../../core/wire/protocols/polled.ts';
import { fromHex } from '../../../support/driver-bench.ts';
import { modbusBench, RTU, TCP } from './bench.ts';

const pdus = (frames) => frames.map((frame) => frame.toString('hex', 7));
const answering = (pdu) => (reply) => [
  Buffer.concat([reply.subarray(0, 5), Buffer.of(fromHex(pdu).length + 1, 1), fromHex(pdu)]),
];

describe('addresses', () => {
  const parse = (address, type = 'uint16', more = {}, settings = {}) =>
    modbusTcp.parseAddress(
      address,
      { type, order: 'ABCD', writable: false, ...more },
      modbusTcp.station.parse(settings),
    );

  test.each([
    ['hr:0', 'uint16', 'hr', 0],
    ['IR:0x10', 'uint16', 'ir', 16],
    ['40001', 'uint16', 'hr', 0],
    ['30010', 'uint16', 'ir', 9],
    ['465536', 'uint16', 'hr', 65535],
    ['00001', 'bool', 'coil', 0],
    ['100002', 'bool', 'di', 1],
    ['40004.5', 'bool', 'hr', 3],
  ])('%s is understood', (address, type, area, start) => {
    expect(parse(address, type)).toMatchObject({ area, start });
  });

  test('oneBased shifts hr:1, but not 40001, which counts from 1 anyway', () => {
    expect(parse('hr:1', 'uint16', {}, { oneBased: true }).start).toBe(0);
    expect(parse('40001', 'uint16', {}, { oneBased: true }).start).toBe(0);
    expect(() => parse('hr:0', 'uint16', {}, { oneBased: true })).toThrow('hr:1');
  });

  test.each([
    ['D100', 'uint16', {}, 'write hr:0'],
    ['100', 'uint16', {}, 'write hr:0'],
    ['40000', 'uint16', {}, '40001'],
    ['hr:65535', 'float32', {}, 'past the last address'],
    ['hr:3.32', 'bool', {}, 'not a mask'],
    ['hr:3.5', 'uint16', {}, 'type bool'],
    ['hr:3.H', 'uint16', {}, 'uint8'],
    ['coil:1', 'int16', {}, 'type bool'],
    ['ir:0', 'int16', { writable: true }, 'hr:0'],
    ['di:0', 'bool', { writable: true }, 'coil:0'],
    ['hr:0', 'string', {}, 'length: 16'],
    ['hr:0', 'string', { length: 252 }, '126 registers'],
    ['hr:0', 'string', { length: 248, writable: true }, 'holds 123'],
    ['hr:0', 'bytes', { length: 3, writable: true }, 'length: 4'],
  ])('%s as %s %j is refused with what to write instead', (address, type, more, advice) => {
    expect(() => parse(address, type, more)).toThrow(advice);
  });

  test('RTU refuses the broadcast station, whose writes nobody confirms', () => {
    expect(modbusRtu.station.safeParse({ station: 0 }).success).toBe(false);
  });
});

describe.each([TCP, RTU])('values over $name', (kind) => {
  test.each([
    ['int16', {}, -2, 'fffe'],
    ['uint16', { order: 'BADC' }, 0x1234, '3412'],
    ['uint16', {}, 0, '0000'],
    ['int48', {}, -2, 'fffffffffffe'],
    ['uint48', { order: 'CDAB' }, 0xa1b2c3d4e5f6, 'e5f6c3d4a1b2'],
    ['int24', {}, -2, 'fffffffe'],
    ['uint24', { order: 'CDAB' }, 0xabcdef, 'cdef00ab'],
    ['float32', {}, 123.456, '42f6e979'],
    ['float32', { order: 'CDAB' }, 123.456, 'e97942f6'],
    ['float32', { order: 'BADC' }, 123.456, 'f64279e9'],
    ['float32', { order: 'DCBA' }, 123.456, '79e9f642'],
    ['uint64', { order: 'CDAB' }, 0xfedcba9876543211n, '32117654ba98fedc'],
    ['int64', {}, -(2n ** 63n) + 1n, '8000000000000001'],
    ['float64', {}, 1234.5678, '40934a456d5cfaad'],
    ['bcd16', {}, 1234, '1234'],
    ['bool', {}, true, '0001'],
    ['string', { length: 5 }, 'PUMP7', '50554d503700'],
    ['bytes', { length: 4 }, '00ff10fe', '00ff10fe'],
  ])('%s %j is written and read as the manual lays it out', async (type, more, value, hex) => {
    const bench = modbusBench(kind);
    bench.hr.fill(0x5555);
    await bench.write(['hr:4', type, more], value);
    const words = hex.match(/..../g).map((word) => Number.parseInt(word, 16));
    expect([...bench.hr.subarray(3, 5 + words.length)]).toEqual([0x5555, ...words, 0x5555]);
    expect(bench.acted).toHaveLength(1);
    expect(await bench.read(['hr:4', type, more])).toEqual([value]);
  });

  test.each([{}, { maskWrite: true }])('switching a bit or a byte keeps its neighbours (%j)', async (settings) => {
    const bench = modbusBench(kind, { settings });
    bench.hr[3] = 0x8101;
    await bench.write(['hr:3.5', 'bool'], true);
    expect(bench.hr[3]).toBe(0x8121);
    await bench.write(['hr:3.15', 'bool'], false);
    await bench.write(['hr:3', 'int8'], -2);
    expect(bench.hr[3]).toBe(0x01fe);
    await bench.write(['hr:3.H', 'uint8'], 0x80);
    expect(await bench.read(['hr:3.0', 'bool'], ['hr:3.15', 'bool'], ['hr:3.H', 'uint8'], ['hr:3.L', 'int8'])).toEqual([
      false,
      true,
      0x80,
      -2,
    ]);
    expect(bench.acted).toHaveLength(4);
    expect(bench.asked).toHaveLength(settings.maskWrite ? 1 : 5);
  });

  test('a bit is not written when its neighbours could not be read', async () => {
    const bench = modbusBench(kind, { change: () => [] });
    await expect(bench.write(['hr:3.5', 'bool'], true)).rejects.toThrow('timed out');
    expect(bench.acted).toEqual([]);
  });

  test('a float that is not a number spoils only itself, and is never written as zero', async () => {
    const bench = modbusBench(kind);
    bench.hr.set([0x7fc0, 0, 7]);
    expect(await bench.read(['hr:0', 'float32'], ['hr:2', 'uint16'])).toEqual([expect.any(BadValue), 7]);
    await expect(bench.write(['hr:2', 'uint16'], Number.NaN)).rejects.toThrow('whole number');
    expect(bench.acted).toEqual([]);
  });
});

describe('quirks', () => {
  const registers = (...starts) => starts.map((start) => [`hr:${start}`, 'uint16']);

  test.each([
    [{}, ['0300000009', '0300280001']],
    [{ maxGap: 0 }, ['0300000003', '0300080001', '0300280001']],
    [{ maxRegisters: 2 }, ['0300000002', '0300020001', '0300080001', '0300280001']],
  ])('reads are merged within %j', async (settings, requests) => {
    const bench = modbusBench(TCP, { settings });
    await bench.read(...registers(40, 0, 1, 2, 8));
    expect(pdus(bench.asked)).toEqual(requests);
  });

  test('no read exceeds 125 registers or 2000 bits', async () => {
    const bench = modbusBench(TCP);
    const coils = Array.from({ length: 2001 }, (_, start) => [`coil:${start}`, 'bool']);
    await bench.read(...registers(...Array(126).keys()), ...coils);
    expect(pdus(bench.asked)).toEqual(['01000007d0', '0107d00001', '030000007d', '03007d0001']);
  });

  test.each([
    [{}, ['0500020000', '0600030009']],
    [{ multipleWrites: true }, ['0f000200010100', '1000030001020009']],
  ])('single values are written as %j says', async (settings, requests) => {
    const bench = modbusBench(TCP, { settings });
    await bench.write(['coil:2', 'bool'], false);
    await bench.write(['hr:3', 'uint16'], 9);
    expect(pdus(bench.acted)).toEqual(requests);
  });

  test('swapStringBytes turns text round and leaves a number in the same register alone', async () => {
    const bench = modbusBench(TCP, { settings: { swapStringBytes: true } });
    await bench.write(['hr:0', 'string', { length: 3 }], 'ABC');
    expect(await bench.read(['hr:0', 'string', { length: 3 }], ...registers(0, 1))).toEqual(['ABC', 0x4241, 0x43]);
  });

  test('an answer under another unit id is an error that names the setting for it', async () => {
    const change = (reply) => [reply.fill(255, 6, 7)];
    await expect(modbusBench(TCP, { change }).read(...registers(0))).rejects.toThrow('ignoreReplyStation');
    expect(await modbusBench(TCP, { change, settings: { ignoreReplyStation: true } }).read(...registers(0))).toEqual([
      0,
    ]);
  });
});

describe('answers that are not a yes', () => {
  test.each([
    ['8301', 'illegal function', 'device'],
    ['8302', 'illegal data address', 'request'],
    ['8306', 'device busy', 'device'],
    ['830b', 'failed to respond', 'device'],
    ['8363', 'exception 99', 'request'],
  ])('exception %s is told in words', async (pdu, words, scope) => {
    const read = modbusBench(TCP, { change: answering(pdu) }).read(['hr:0', 'uint16']);
    await expect(read).rejects.toMatchObject({ name: 'Refusal', message: expect.stringContaining(words), scope });
  });

  test.each([
    ['8505', 'still working'],
    ['850b', 'failed to respond'],
    ['0500000000', 'echoed'],
    ['050001ff00', 'echoed'],
    ['060000ff00', 'function 6'],
  ])('a write answered with %s may have acted, so it is neither done nor refused', async (pdu, words) => {
    const bench = modbusBench(TCP, { change: answering(pdu) });
    const error = await bench.write(['coil:0', 'bool'], true).catch((failure) => failure);
    expect(error.message).toContain(words);
    expect(error).not.toBeInstanceOf(Refusal);
    expect(bench.acted).toHaveLength(1);
  });

  test.each(['030400010002', '03040001', '030200', '03'])(
    'a read of one register answered with %s fails',
    async (pdu) => {
      await expect(modbusBench(TCP, { change: answering(pdu) }).read(['hr:0', 'uint16'])).rejects.toThrow(
        /^asked for 2 bytes; the reply (declares \d+ and has \d+|ends before its byte count)$/,
      );
    },
  );
});

test('Modbus TCP works where the native serial module is missing', () => {
  const script = `
    import Module from 'node:module';
    const load = Module._load;
    Module._load = (name, ...rest) => { if (name.includes('serialport')) throw new Error('missing'); return load(name, ...rest); };
    const { modbusBench, TCP } = await import(${JSON.stringify(new URL('bench.ts', import.meta.url))});
    const bench = modbusBench(TCP);
    bench.hr[0] = 42;
    process.stdout.write(String(await bench.read(['hr:0', 'uint16'])));`;
  const run = spawnSync(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script], {
    encoding: 'utf8',
  });
  expect(run.stdout, run.stderr).toBe('42');
});

describe('the trace', () => {
  const request = fromHex('0007 0000 0006 01 03 0453 0002');

  test('names each register of a reply, with its bytes', () => {
    expect(modbusTcp.describe(request, 'out').summary).toBe('station 1: read holding registers hr:1107, count 2');
    const { summary, fields } = modbusTcp.describe(fromHex('0007 0000 0007 01 03 04 fffe 000a'), 'in', request);
    expect(summary).toBe('station 1: read holding registers: 65534 10');
    expect(fields.at(-1)).toEqual({ name: 'hr:1108', value: '10 (0x000a)', start: 11, end: 13 });
  });

  test.each([
    ['1105002900001e92', 'out', 'station 17: write coil coil:41 = off'],
    ['110f00280009020b01e864', 'out', 'station 17: write coils coil:40 = 1 1 0 1 0 0 0 0 and 1 more'],
    ['111005dc0002826e', 'in', 'station 17: write registers hr:1500, count 2, done'],
    ['118402c304', 'in', 'station 17: read input registers refused: exception 2, illegal data address'],
    ['118402c305', 'in', 'station 17: read input registers refused: exception 2, illegal data address (wrong CRC)'],
  ])('tells %s in words', (frame, direction, summary) => {
    expect(modbusRtu.describe(fromHex(frame), direction).summary).toBe(summary);
  });
});
