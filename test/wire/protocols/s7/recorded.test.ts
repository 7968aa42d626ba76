import { describe, expect, test } from 'vitest';
import { BadValue } from '../../../../core/base/values/point.ts';
import { S7Plc } from '../../../../core/simulators/s7/plc.ts';
import { s7 } from '../../../../core/wire/protocols/s7/index.ts';
import { fromHex, inPieces, repliesTo } from '../../../support/driver-bench.ts';
import { sharedRows } from '../../../support/shared.ts';
import { FIRST_JOB, s7Bench } from './bench.ts';

const rows = sharedRows('wire/s7.jsonl');
const rowNamed = (name) => rows.find((row) => row.name === name);
const withReferenceOf = (frame, hex) => fromHex(hex).fill(frame.subarray(11, 13), 11, 13);

/** `points` are what the driver is asked for; `memory` is what the CPU holds, or holds after a write. */
const CASES = {
  'read-db-int': { points: [['DB10.DBW0', 'int16']], memory: { DB10: { 0: 'fb2e' } } },
  'read-db-dint': { points: [['DB10.DBD2', 'int32']], memory: { DB10: { 2: 'fffe7960' } } },
  'read-db-real': { points: [['DB10.DBD6', 'float32']], values: [123.456], memory: { DB10: { 6: '42f6e979' } } },
  'read-db-bit-as-byte': { points: [['DB10.DBX20.3', 'bool']], memory: { DB10: { 20: '28' } } },
  'read-db-bit': { memory: { DB10: { 20: '28' } } },
  'read-db-string': { points: [['DB10.DBB40', 'string', { length: 10 }]], memory: { DB10: { 40: '0a0548454c4c4f' } } },
  'read-inputs': {
    points: [
      ['IB4', 'uint8'],
      ['IB5', 'uint8'],
    ],
    memory: { I: { 4: '99be' } },
  },
  'read-two-items-odd-padding': {
    points: [
      ['MB10', 'uint8'],
      ['DB10.DBB100', 'bytes', { length: 3 }],
    ],
    values: [171, '010203'],
    memory: { M: { 10: 'ab' }, DB10: { 100: '010203' } },
    fill: [26],
  },
  'read-missing-db': { points: [['DB99.DBW0', 'int16']], values: [expect.any(BadValue)] },
  'read-past-end': { points: [['DB10.DBD1022', 'int32']], values: [expect.any(BadValue)], memory: { DB10: {} } },
  'read-failed-item-first': {
    points: [
      ['DB5.DBW0', 'int16'],
      ['DB10.DBW0', 'int16'],
      ['DB300.DBD500', 'float32'],
    ],
    values: [expect.any(BadValue), -1234, 1.5],
    memory: { DB10: { 0: 'fb2e' }, DB300: { 500: '3fc00000' } },
  },
  'read-eight-items': {
    memory: { DB1: { 0: 'babe0100feadbeefaabbccdd' }, M: { 1: '03' }, T: { 0: '2504' }, C: { 0: '0011' } },
  },
  'write-db-real': { points: [['DB10.DBD200', 'float32']], memory: { DB10: { 200: 'c0200000' } } },
  'write-output-bit': { points: [['Q1.6', 'bool']], memory: { Q: { 1: '40' } } },
  'write-flag-bit': { points: [['M1.0', 'bool']], memory: { M: {} } },
  'write-db-string': { memory: { DB10: { 210: '0603414231202020' } } },
  'write-flag-real': { memory: { M: { 16: '79e9f642' } } },
  'setup-960': { pduSize: 960 },
  'setup-480-gets-240': { pduSize: 240 },
};

function plcWith(memory = {}, filled = true) {
  const plc = new S7Plc();
  for (const [name, contents] of Object.entries(memory)) {
    const block = plc.block(name);
    if (filled) for (const [start, hex] of Object.entries(contents)) block.write(hex, Number(start), 'hex');
  }
  return plc;
}

describe.skipIf(!rows.length)('recorded S7 exchanges', () => {
  test("the driver's handshake agrees", async () => {
    const handshake = [rowNamed('connect-rack0-slot1'), rowNamed('setup-480-gets-240')];
    const bench = s7Bench({ settings: { maxPdu: 480 }, change: (_, number) => [fromHex(handshake[number].response)] });
    const words = Array.from({ length: 120 }, (_, index) => bench.target([`MW${index * 2}`, 'int16']));
    expect((await bench.client.plan(words, bench.station)).map((group) => group.length)).toEqual([110, 10]);
    expect(bench.asked).toEqual(handshake.map(({ request }) => fromHex(request)));
  });

  // The driver moves bytes and single bits; the other rows use transport sizes that it never sends.
  test.each(rows.filter(({ name }) => CASES[name]?.points))('the driver agrees with $name', async (row) => {
    const { points, values = row.values } = CASES[row.name];
    const bench = s7Bench({
      change: (reply, number) => (number < FIRST_JOB ? [reply] : inPieces(withReferenceOf(reply, row.response), [5])),
    });
    if (row.name.startsWith('write')) await bench.write(points[0], values[0]);
    else expect(await bench.read(...points)).toEqual(values);
    const sent = [...bench.asked.slice(FIRST_JOB), ...bench.acted];
    expect(sent).toEqual([withReferenceOf(sent[0], row.request)]);
  });

  test('the driver writes the recorded STRING, without its padding', async () => {
    const { request, values } = rowNamed('write-db-string');
    const bench = s7Bench();
    bench.plc.block('DB10');
    await bench.write(['DB10.DBB210', 'string', { length: 6 }], values[0]);
    expect(bench.acted[0].subarray(35)).toEqual(fromHex(request).subarray(35, -3));
  });

  test.each(rows)('the simulator agrees with $name', ({ name, request, response }) => {
    const { memory, pduSize = 480, fill = [] } = CASES[name] ?? {};
    const plc = plcWith(memory, !name.startsWith('write'));
    plc.pduSize = pduSize;
    const expected = fromHex(response);
    for (const at of fill) expected[at] = 0;
    expect(repliesTo(plc.responder, request)).toEqual([expected.toString('hex')]);
    expect(plc.blocks).toEqual(plcWith(memory).blocks);
  });

  test.each(rows)('the trace accounts for every byte of $name', ({ request, response }) => {
    for (const [direction, hex] of Object.entries({ out: request, in: response })) {
      const { fields } = s7.describe(fromHex(hex), direction, fromHex(request));
      expect(fields.map(({ start, end }) => hex.slice(start * 2, end * 2)).join('')).toBe(hex);
      expect(fields.map(({ name }) => name)).not.toContain('rest');
    }
  });
});
