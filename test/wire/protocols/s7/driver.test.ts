import { describe, expect, test } from 'vitest';
import { BadValue } from '../../../../core/base/values/point.ts';
import { s7 } from '../../../../core/wire/protocols/s7/index.ts';
import { fromHex } from '../../../support/driver-bench.ts';
import { FIRST_JOB, s7Bench } from './bench.ts';

const TEXT = ['DB1.DBB10', 'string', { length: 6 }];
const bad = (words) => expect.toSatisfy((value) => value instanceof BadValue && words.test(value.reason));

describe('addresses', () => {
  test.each([
    ['DB1.DBD4', 'float32', { area: 'DB', db: 1, start: 4, count: 4 }],
    ['%db20.dbx0.1', 'bool', { area: 'DB', db: 20, start: 0, bit: 1 }],
    ['DB1.DBD8', 'float64', { start: 8, count: 8 }],
    ['MW 2', 'int16', { area: 'M', db: 0, start: 2, count: 2 }],
    ['E0.7', 'bool', { area: 'I', bit: 7 }],
    ['AB3', 'uint8', { area: 'Q', start: 3 }],
    ['VW100', 'int16', { area: 'DB', db: 1, start: 100 }],
    ['V5.2', 'bool', { area: 'DB', db: 1, start: 5, bit: 2 }],
  ])('%s is understood', (address, type, expected) => {
    expect(s7Bench().target([address, type]).address).toMatchObject(expected);
  });

  test.each([
    ['DB10,INT0', 'int16', {}, 'write DB1.DBD4'],
    ['DB0.DBW0', 'int16', {}, 'DB1.DBW0'],
    ['DB1.DBW4', 'float32', {}, 'write DB1.DBD4'],
    ['DB1.DBW4', 'bool', {}, 'DB1.DBX4.0'],
    ['M0.8', 'bool', {}, 'M0.0'],
    ['M2', 'int16', {}, 'write MW2'],
    ['MW2.1', 'int16', {}, 'write MW2'],
    ['MD65533', 'int32', {}, 'past the last byte'],
    ['DB1.DBB0', 'string', {}, 'length: 20'],
    ['DB1.DBB0', 'string', { length: 255 }, 'at most 254'],
    ['I0.0', 'bool', {}, 'Q0.0'],
  ])('%s as a writable %s %j is refused with what to write instead', (address, type, more, advice) => {
    expect(() => s7Bench().target([address, type, more], true)).toThrow(advice);
  });
});

describe('connecting', () => {
  test.each([
    [{}, '0100', '0101'],
    [{ cpu: 300 }, '0100', '0102'],
    [{ cpu: '400', rack: 1 }, '0100', '0123'],
    [{ cpu: '1500', slot: 0, connection: 'op' }, '0100', '0200'],
    [{ cpu: '200-smart' }, '0100', '0301'],
    [{ localTsap: '1000', remoteTsap: '4D.57' }, '1000', '4d57'],
    [{ remoteTsap: '0x0200' }, '0100', '0200'],
  ])('%j calls from TSAP %s to %s', async (settings, local, remote) => {
    const bench = s7Bench({ settings });
    await bench.read(['MB0', 'uint8']);
    expect(bench.asked[0].toString('hex', 14)).toBe(`c102${local}c202${remote}`);
  });

  test('a refused connection points at rack and slot, and is closed', async () => {
    const bench = s7Bench({ change: () => [fromHex('0300000b 06 80 0002 0000 01')] });
    await expect(bench.read(['MB0', 'uint8'])).rejects.toThrow('rack and slot');
    expect(bench.closed).toContain('rack and slot');
  });

  test('a device in another slot is never served by the CPU that the link has reached', async () => {
    const bench = s7Bench();
    await bench.read(['MB0', 'uint8']);
    const write = bench.client.write(bench.target(['M0.0', 'bool']), true, s7.station.parse({ slot: 4 }));
    await expect(write).rejects.toThrow('link of its own');
    expect(bench.acted).toEqual([]);
  });

  test('error 0x8104 suggests PUT/GET at once, and the session goes on when it is enabled', async () => {
    const bench = s7Bench();
    bench.plc.putGet = false;
    const refusal = { name: 'Refusal', scope: 'device', message: expect.stringMatching(/0x8104.*PUT\/GET/) };
    await expect(bench.read(['MB0', 'uint8'])).rejects.toMatchObject(refusal);
    await expect(bench.write(['MB0', 'uint8'], 1)).rejects.toMatchObject(refusal);
    bench.plc.putGet = true;
    expect(await bench.read(['MB0', 'uint8'])).toEqual([0]);
  });
});

describe('values', () => {
  test.each([
    ['MB4', 'int8', {}, -2, 'fe'],
    ['MB4', 'uint8', {}, 0, '00'],
    ['MW4', 'int16', {}, -1234, 'fb2e'],
    ['MW4', 'bcd16', {}, 1234, '1234'],
    ['MD4', 'uint32', {}, 0xfeadbeef, 'feadbeef'],
    ['MD4', 'float32', {}, 123.456, '42f6e979'],
    ['MD4', 'float64', {}, 1234.5678, '40934a456d5cfaad'],
    ['MD4', 'int64', {}, -(2n ** 63n) + 1n, '8000000000000001'],
    ['MB4', 'uint64', {}, 2n ** 64n - 2n, 'fffffffffffffffe'],
    ['MB4', 'bytes', { length: 3 }, '010203', '010203'],
  ])('%s as %s is written and read exactly', async (address, type, more, value, hex) => {
    const bench = s7Bench();
    bench.M.fill(0x55);
    await bench.write([address, type, more], value);
    expect(bench.M.toString('hex', 3, 5 + hex.length / 2)).toBe(`55${hex}55`);
    expect(bench.acted).toHaveLength(1);
    expect(await bench.read([address, type, more])).toEqual([value]);
  });

  test.each([
    [{}, '0603 47e452'],
    [{ cpu: '200-smart' }, '03 47e452'],
  ])('a STRING has the header of its CPU (%j)', async (settings, hex) => {
    const bench = s7Bench({ settings });
    await bench.write(TEXT, 'longer');
    await bench.write(TEXT, 'GäR');
    expect(bench.db.subarray(10, 10 + fromHex(hex).length)).toEqual(fromHex(hex));
    expect(await bench.read(TEXT)).toEqual(['GäR']);
    await bench.write(TEXT, '');
    expect(await bench.read(TEXT)).toEqual(['']);
  });

  test('a STRING keeps its declared size, and text never runs into the next variable', async () => {
    const bench = s7Bench();
    bench.db[10] = 4;
    await expect(bench.write(TEXT, 'ABCDE')).rejects.toThrow('STRING[4]');
    expect(bench.acted).toEqual([]);
    await bench.write(TEXT, 'ABCD');
    expect(bench.db.toString('hex', 10, 17)).toBe('04044142434400');
  });

  test.each([
    ['0409', /not an S7 STRING/],
    ['1409', /raise the point's length/],
  ])('a STRING with the header %s is bad rather than cut', async (header, words) => {
    const bench = s7Bench();
    bench.db.write(header, 10, 'hex');
    expect(await bench.read(TEXT)).toEqual([bad(words)]);
  });
});

describe.each([240, 480, 960])('with a PDU of %i', (pduSize) => {
  test('hundreds of scattered and adjacent points are read in requests that fit', async () => {
    const bench = s7Bench({ pduSize });
    const big = bench.plc.block('DB2', 4000);
    const starts = [
      ...Array.from({ length: 500 }, (_, n) => 2 * n),
      ...Array.from({ length: 60 }, (_, n) => 1100 + 41 * n),
    ];
    for (const start of starts) big.writeUInt16BE(start + 1, start);
    expect(await bench.read(...starts.map((start) => [`DB2.DBW${start}`, 'uint16']))).toEqual(starts.map((n) => n + 1));
    expect(bench.asked.length - FIRST_JOB).toBe({ 240: 8, 480: 6, 960: 5 }[pduSize]);
  });

  test('a STRING[254] is read whole, and is written in one request or not at all', async () => {
    const bench = s7Bench({ pduSize });
    const point = ['DB1.DBB0', 'string', { length: 254 }];
    bench.db.fill('x').fill(254, 0, 2).write('end', 253);
    expect(await bench.read(point)).toEqual([`${'x'.repeat(251)}end`]);
    const outcome = await bench.write(point, 'y'.repeat(254)).catch((error) => error.message);
    expect([outcome, bench.acted.length]).toEqual(
      pduSize === 240 ? [expect.stringContaining('208 bytes'), 0] : [undefined, 1],
    );
  });
});

describe('a variable that no longer exists', () => {
  test('is named with its address and the reason, and the rest are read', async () => {
    const bench = s7Bench();
    bench.M[0] = 7;
    expect(
      await bench.read(['DB5.DBW0', 'int16'], ['DB5.DBW2', 'int16'], ['DB1.DBD1022', 'int32'], ['MB0', 'uint8']),
    ).toEqual([
      bad(/DB5\.DBW0.*does not exist/),
      bad(/DB5\.DBW2.*does not exist/),
      bad(/DB1\.DBD1022.*out of range/),
      7,
    ]);
  });

  test('asks for a split when it may have spoilt a neighbour', async () => {
    const read = s7Bench().read(['DB1.DBW1020', 'int16'], ['DB1.DBW1024', 'int16']);
    await expect(read).rejects.toMatchObject({ name: 'Refusal', scope: 'request' });
  });

  test('refuses a write', async () => {
    await expect(s7Bench().write(['DB5.DBW0', 'int16'], 1)).rejects.toMatchObject({ name: 'Refusal' });
  });
});

test('the trace tells a session in words', async () => {
  const replies = [];
  const bench = s7Bench({ change: (reply) => replies.push(reply) && [reply] });
  bench.M[1] = 0xab;
  await bench.read(['DB5.DBW0', 'int16'], ['MB1', 'uint8']);
  await bench.write(['DB1.DBX2.3', 'bool'], true);
  const summaries = [...bench.asked, ...bench.acted].flatMap((request, index) => [
    s7.describe(request, 'out').summary,
    s7.describe(replies[index], 'in', request).summary,
  ]);
  expect(summaries).toEqual([
    'connection request, rack 0, slot 1',
    'connection confirmed, rack 0, slot 1',
    'set up communication: PDU of 960 bytes asked',
    'set up communication: PDU of 480 bytes granted',
    'read MB1; DB5.DBB0 (2 bytes)',
    expect.stringContaining('read MB1 = ab; DB5.DBB0 (2 bytes): object does not exist'),
    'write DB1.DBX2.3 = 01',
    'write DB1.DBX2.3: done',
  ]);
});
