import { describe, expect, test } from 'vitest';
import { McPlc } from '../../../../core/simulators/mc/plc.ts';
import { mc } from '../../../../core/wire/protocols/mc/index.ts';
import { Refusal } from '../../../../core/wire/protocols/polled.ts';
import { addressProblem, bench, hex, peerOf } from '../plc/bench.ts';

const connect = (plc = new McPlc(), settings = {}) => bench(mc, peerOf(plc.tcp), settings);
const answeringWith = (reply) => bench(mc, () => [hex(reply)]);

describe('addresses', () => {
  test.each([
    ['X17', 'bool', 'fx', '0100 0f0000 9c 0100'],
    ['X17', 'bool', 'q', '0100 170000 9c 0100'],
    ['Y20', 'uint16', 'FX', '0000 100000 9d 0100'],
    ['W1A', 'int16', 'fx', '0000 1a0000 b4 0100'],
    ['SB10', 'bool', 'q', '0100 100000 a1 0100'],
    ['sd10', 'int16', 'q', '0000 0a0000 a9 0100'],
    ['DX10', 'bool', 'q', '0100 100000 a2 0100'],
    ['BAD', 'bool', 'q', '0100 ad0000 a0 0100'],
    ['ZR100', 'float32', 'q', '0000 640000 b0 0200'],
    ['T5', 'int16', 'q', '0000 050000 c2 0100'],
    ['T5', 'bool', 'q', '0100 050000 c1 0100'],
    ['CC5', 'bool', 'q', '0100 050000 c3 0100'],
    ['D100.F', 'bool', 'q', '0000 640000 a8 0100'],
  ])('%s as %s on %s is asked for as %s', async (address, type, series, wire) => {
    const plc = connect(undefined, { series });
    await plc.read([address, type]);
    expect(plc.asked[0].subarray(13)).toEqual(hex(wire));
  });

  test.each([
    ['X18', 'bool', { series: 'fx' }, 'X is numbered in octal on the FX series. For example: X17'],
    ['Y1A', 'bool', { series: 'fx' }, 'octal'],
    ['D1A', 'int16', {}, 'D is numbered in decimal. For example: D100'],
    ['40001', 'int16', {}, 'is not a Mitsubishi address. For example: D100'],
    ['D100', 'bool', {}, 'For example: D100.F'],
    ['D100.16', 'bool', {}, 'from 0 to F'],
    ['D100.1F', 'bool', {}, 'from 0 to F'],
    ['M10.1', 'bool', {}, 'a single bit already. For example: M10'],
    ['M20', 'int16', {}, 'at a multiple of 16. For example: M16'],
    ['D16777215', 'int32', {}, 'too high'],
  ])('%s as %s %j is refused', (address, type, more, why) => {
    expect(addressProblem(mc, address, type, more)).toContain(why);
  });
});

test('switching a bit of a word keeps its neighbours, and acts once', async () => {
  const simulator = new McPlc();
  const word = { address: 'D7', type: 'uint16' };
  simulator.set(word, 0x0f0f);
  const plc = connect(simulator);
  await plc.write(['D7.F', 'bool'], true);
  await plc.write(['D7.1', 'bool'], false);
  expect(simulator.get(word)).toBe(0x8f0d);
  expect([plc.asked.length, plc.acted.length]).toEqual([2, 2]);
});

test('raw bytes are big-endian words, and text begins in the low byte', async () => {
  const plc = connect();
  await plc.write(['D0', 'string', { length: 3 }], 'ABC');
  expect(plc.acted[0].subarray(21).toString()).toBe('ABC\0');
  expect(await plc.read(['D0', 'bytes', { length: 4 }], ['D0', 'string', { length: 3 }])).toEqual(['42410043', 'ABC']);
});

test('the route is sent as it is set', async () => {
  const plc = connect(undefined, { network: 2, pc: 3, moduleIo: '0x3e1', moduleStation: 4 });
  await plc.read(['D0', 'int16']);
  expect(plc.asked[0].subarray(2, 7)).toEqual(hex('02 03 e103 04'));
});

test.each([
  ['of another length', 'd000 00ffff0300 0600 0000 0100 0200'],
  ['from another station', 'd000 0001ff0300 0400 0000 0100'],
  ['that refuses a write', 'd000 00ffff0300 0b00 56c0 00ffff0300 0114 0000'],
])('a reply %s does not answer a read', async (_what, reply) => {
  await expect(answeringWith(reply).read(['D0', 'int16'])).rejects.toThrow('timed out');
});

test('a bit that is neither 0 nor 1 gives no value', async () => {
  await expect(answeringWith('d000 00ffff0300 0300 0000 70').read(['M0', 'bool'])).rejects.toThrow('neither 0 nor 1');
});

test('a PLC that takes no writes while running says how to allow them', async () => {
  const refused = answeringWith('d000 00ffff0300 0b00 5500 00ffff0300 0114 0000').write(['D0', 'int16'], 1);
  await expect(refused).rejects.toMatchObject({
    name: 'Refusal',
    message: expect.stringContaining('enable online change'),
  });
});

test('a module that gave up waiting for its CPU has not refused the write', async () => {
  const plc = answeringWith('d000 00ffff0300 0b00 5ec0 00ffff0300 0114 0000');
  const error = await plc.write(['D0', 'int16'], 1).catch((thrown) => thrown);
  expect(error.message).toContain('0xc05e');
  expect(error).not.toBeInstanceOf(Refusal);
});

test('the trace gives an input in both notations, and its bits', async () => {
  const simulator = new McPlc();
  simulator.set({ address: 'XF', type: 'bool' }, true);
  const plc = connect(simulator, { series: 'fx' });
  await plc.read(['X17', 'bool'], ['X21', 'bool']);
  const { request, reply } = plc.exchanges[0];
  const { summary, fields } = mc.describe(reply, 'in', request);
  expect(summary).toBe('read 3 bits at XF (X17 on FX): done');
  expect(fields.at(-1)).toEqual({ name: 'data', value: '1 0 0', start: 11, end: 13 });
});
