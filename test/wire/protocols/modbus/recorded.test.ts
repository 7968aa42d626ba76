import { describe, expect, test } from 'vitest';
import { BYTE_ORDERS, encodeValue } from '../../../../core/base/values/binary.ts';
import { ModbusDevice } from '../../../../core/simulators/modbus/device.ts';
import { rtuEnvelope, tcpEnvelope } from '../../../../core/wire/protocols/modbus/envelope.ts';
import { FUNCTIONS } from '../../../../core/wire/protocols/modbus/pdu.ts';
import { ModbusPort } from '../../../../core/wire/protocols/modbus/port.ts';
import { driverBench, fromHex, inPieces, repliesTo } from '../../../support/driver-bench.ts';
import { sharedRows } from '../../../support/shared.ts';
import { RTU, TCP } from './bench.ts';

const rows = sharedRows('wire/modbus.jsonl').map((row) => {
  const [kind, envelope] = row.transport === 'tcp' ? [TCP, tcpEnvelope] : [RTU, rtuEnvelope];
  const message = envelope.unwrap(fromHex(row.request));
  const [station, code] = message;
  const start = message.length > 2 ? message.readUInt16BE(2) : 0;
  const table = FUNCTIONS[code]?.table;
  return { ...row, kind, envelope, station, code, start, table, points: pointsOf(row, table, start) };
});

function pointsOf({ what, values }, table, start) {
  const type = /bool|uint16|float32|float64|int32|string/.exec(what)?.[0];
  const words = { float32: 2, int32: 2, float64: 4 }[type] ?? 1;
  return Array.from({ length: values?.length ?? Number(/count (\d+)/.exec(what)?.[1] ?? 0) }, (_, index) => [
    `${table}:${start + index * words}`,
    type,
    { order: words > 1 ? BYTE_ORDERS[index] : 'ABCD', length: 10 },
  ]);
}

/** Checks the request, but for its transaction id, and gives the recorded reply. */
function replay(row, request) {
  const id = request.toString('hex', 0, row.kind === TCP ? 2 : 0);
  expect(request.toString('hex')).toBe(id + row.request.slice(id.length));
  return fromHex(id + row.response.slice(id.length));
}

describe.skipIf(!rows.length)('recorded Modbus exchanges', () => {
  test.each(rows.filter((row) => row.table && row.code !== 15))('the driver agrees with $name', async (row) => {
    const responder = (send) => (request) => inPieces(replay(row, request), [3]).forEach(send);
    const bench = driverBench(row.kind.protocol, responder, { station: row.station });
    if (row.error) {
      await expect(bench.read(...row.points)).rejects.toThrow(row.error.meaning);
    } else if (row.code <= 4) {
      const values = await bench.read(...row.points);
      expect(row.points[0][1] === 'float32' ? values.map(Math.fround) : values).toEqual(row.values);
    } else if (row.code === 16) {
      const hex = row.values.map((value) => value.toString(16).padStart(4, '0')).join('');
      await bench.write([row.points[0][0], 'bytes', { length: hex.length / 2 }], hex);
    } else {
      await bench.write(row.points[0], row.values[0]);
    }
    expect([bench.asked.length, bench.acted.length]).toEqual(row.code <= 4 ? [1, 0] : [0, 1]);
  });

  // A point is one coil, so a write of several is tried one level down.
  test.each(rows.filter((row) => row.code === 15))('the port agrees with $name', async (row) => {
    const port = new ModbusPort({ act: async (request) => replay(row, request) }, row.envelope);
    const result = await port.call({}, (library, done) => library.writeFC15(row.station, row.start, row.values, done));
    expect(result).toEqual({ address: row.start, length: row.values.length });
  });

  test.each(rows)('the simulator agrees with $name', (row) => {
    const expected = new ModbusDevice();
    row.values?.forEach((value, index) => {
      const [address, type, more] = row.points[index];
      const start = Number(address.split(':')[1]);
      if (type === 'bool') expected.tables[row.table][start] = Number(value);
      else expected.setRegisters(row.table, start, encodeValue({ type, ...more }, value));
    });
    const device = row.code <= 4 ? expected : new ModbusDevice();
    expect(repliesTo(row.kind.respond(new Map([[row.station, device]])), row.request)).toEqual([row.response]);
    if (device !== expected) expect(device.tables).toEqual(expected.tables);
  });

  test.each(rows)('the trace accounts for every byte of $name', ({ kind, request, response }) => {
    for (const [direction, hex] of Object.entries({ out: request, in: response })) {
      const { fields } = kind.protocol.describe(fromHex(hex), direction, fromHex(request));
      expect(fields.map(({ start, end }) => hex.slice(start * 2, end * 2)).join('')).toBe(hex);
    }
  });
});
