import { describe, expect, test } from 'vitest';
import { FinsPlc } from '../../../../core/simulators/fins/plc.ts';
import { finsTcp, finsUdp } from '../../../../core/wire/protocols/fins/index.ts';
import { Refusal } from '../../../../core/wire/protocols/polled.ts';
import { addressProblem, bench, hex, peerOf } from '../plc/bench.ts';

const connect = (plc = new FinsPlc(), settings = {}) => bench(finsTcp, peerOf(plc.tcp), settings);

/** A PLC on UDP that answers every request with this end code and data. */
const answeringWith = (rest, carrier = 'messages') =>
  bench(finsUdp, (request) => [Buffer.concat([hex('c00002 006300 000100'), request.subarray(9, 12), hex(rest)])], {
    carrier,
  });

describe('addresses', () => {
  test.each([
    ['D100', 'int16', '82 0064 00 0001'],
    ['dm100', 'float64', '82 0064 00 0004'],
    ['CIO 100', 'uint16', 'b0 0064 00 0001'],
    ['W10.15', 'bool', '31 000a 0f 0001'],
    ['H20.1', 'bool', '32 0014 01 0001'],
    ['A448', 'uint16', 'b3 01c0 00 0001'],
    ['E100', 'int32', '98 0064 00 0002'],
    ['E100.05', 'bool', '98 0064 00 0001'],
    ['EC_32767', 'int16', 'ac 7fff 00 0001'],
    ['E10_5', 'int16', '60 0005 00 0001'],
    ['T5', 'bcd16', '89 0005 00 0001'],
    ['C5', 'uint16', '89 8005 00 0001'],
    ['C5', 'bool', '09 8005 00 0001'],
  ])('%s as %s is asked for as %s', async (address, type, wire) => {
    const plc = answeringWith('1101');
    await expect(plc.read([address, type])).rejects.toThrow('no such memory area');
    expect(plc.asked[0].subarray(12)).toEqual(hex(wire));
  });

  test.each([
    ['DB1.DBW0', 'int16', {}, 'is not a FINS address. For example: D100'],
    ['100.10', 'bool', {}, 'is not a FINS address'],
    ['D100.16', 'bool', {}, 'from 00 to 15 to be a bool. For example: D100.05'],
    ['D100', 'bool', {}, 'For example: D100.05'],
    ['D100.05', 'int16', {}, 'its type is bool, not int16. For example: D100'],
    ['D32767', 'float32', {}, 'reaches past D32767'],
    ['W512', 'int16', {}, 'reaches past W511'],
    ['A100', 'int16', { writable: true }, 'cannot be written. For example: A448'],
    ['T5', 'bool', { writable: true }, 'completion flag'],
    ['D0', 'uint8', {}, 'counts 16-bit words'],
    ['D0', 'string', {}, 'needs a length'],
    ['D0', 'bytes', { length: 3, writable: true }, 'counts 16-bit words'],
    ['D0', 'bytes', { length: 2000 }, 'one request holds 1992'],
  ])('%s as %s %j is refused', (address, type, more, why) => {
    expect(addressProblem(finsTcp, address, type, more)).toContain(why);
  });
});

test('the handshake is made once, and neighbours share a request', async () => {
  const plc = connect();
  await plc.read(['D0', 'int16'], ['D10.03', 'bool'], ['D20', 'float32'], ['D1000', 'int16'], ['W0', 'int16']);
  expect(plc.asked.map((request) => finsTcp.describe(request, 'out').summary)).toEqual([
    'handshake: ask for a node number',
    'read 22 words at D0',
    'read 1 word at D1000',
    'read 1 word at W0',
  ]);
});

test('a write of 120 words declares its whole length', async () => {
  const plc = connect();
  await plc.write(['D0', 'bytes', { length: 240 }], 'ab'.repeat(240));
  expect(plc.acted[0].readUInt32BE(4)).toBe(266);
});

test('a bit is switched by the PLC itself, so no neighbour is written', async () => {
  const simulator = new FinsPlc();
  simulator.set({ address: 'D7', type: 'uint16' }, 0xffff);
  const plc = connect(simulator);
  await plc.write(['D7.09', 'bool'], false);
  expect(simulator.get({ address: 'D7', type: 'uint16' })).toBe(0xfdff);
  expect(finsTcp.describe(plc.acted[0], 'out').summary).toBe('write 1 bit at D7.09');
});

test("a timer's flag and a counter's value do not mix", async () => {
  const simulator = new FinsPlc();
  simulator.set({ address: 'T5', type: 'bool' }, true);
  simulator.set({ address: 'C5', type: 'bcd16' }, 1234);
  const values = await connect(simulator).read(['T5', 'bool'], ['C5', 'bool'], ['T5', 'uint16'], ['C5', 'uint16']);
  expect(values).toEqual([true, false, 0, 0x1234]);
});

test('a node number that is taken ends the connection, with advice', async () => {
  const plc = connect(new FinsPlc(7), { sourceNode: 7 });
  await expect(plc.write(['D0', 'int16'], 1)).rejects.toMatchObject({ scope: 'device' });
  expect(plc.closed).toEqual([expect.stringContaining("sourceNode is the PLC's own number")]);
  expect(plc.acted).toEqual([]);
});

test('a fatal CPU error is a warning beside usable data', async () => {
  const plc = answeringWith('0080 0007');
  expect(await plc.read(['D0', 'int16'])).toEqual([7]);
  expect(plc.warnings).toEqual([expect.stringContaining('fatal error, and its program has stopped')]);
});

test('an error beside a CPU flag is still an error', async () => {
  await expect(answeringWith('2141').write(['D0', 'int16'], 1)).rejects.toThrow('read-only (FINS end code 0x2101)');
});

test.each(['messages', 'stream'])('a relay that timed out has not refused the write (%s)', async (carrier) => {
  const error = await answeringWith('8205 0102', carrier)
    .write(['D0', 'int16'], 1)
    .catch((thrown) => thrown);
  expect(error.message).toContain('0x0205, from a relay');
  expect(error).not.toBeInstanceOf(Refusal);
});

test.each(['0000', '0000 00', '0000 0007 0008'])(
  'a datagram with the wrong amount of data (%s) gives no value',
  async (rest) => {
    await expect(answeringWith(rest).read(['D0', 'int16'])).rejects.toThrow(/bytes of data, not 2/);
  },
);

test("another node's reply is not taken", async () => {
  const peer = (request) => [Buffer.concat([hex('c00002 006300 000500'), request.subarray(9, 12), hex('0000 0007')])];
  const read = (node) => bench(finsUdp, peer, { carrier: 'messages', node }).read(['D0', 'int16']);
  await expect(read(6)).rejects.toThrow('timed out');
  expect(await read(5)).toEqual([7]);
});

test('the trace names the address, the words and where they lie', async () => {
  const simulator = new FinsPlc();
  simulator.cpuFlags = 0x40;
  simulator.set({ address: 'D100', type: 'float32' }, 1.5);
  const plc = connect(simulator);
  await plc.read(['D100', 'float32']);
  const { request, reply } = plc.exchanges[1];
  const { summary, fields } = finsTcp.describe(reply, 'in', request);
  expect(summary).toMatch(/^read 2 words at D100: done; the PLC has a non-fatal error/);
  expect(fields.at(-1)).toEqual({ name: 'data', value: '0000 3fc0', start: 30, end: 34 });
  expect(finsTcp.describe(request, 'out').fields).toContainEqual({
    name: 'address',
    value: 'D100',
    start: 28,
    end: 32,
  });
});
