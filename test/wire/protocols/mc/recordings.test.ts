import { describe, expect, test } from 'vitest';
import { McPlc } from '../../../../core/simulators/mc/plc.ts';
import { mc } from '../../../../core/wire/protocols/mc/index.ts';
import { sharedRows } from '../../../support/shared.ts';
import { bench, hex, peerOf } from '../plc/bench.ts';

const rows = sharedRows('wire/mc.jsonl');
const row = (name) => rows.find((candidate) => candidate.name === name);
const at = (type, ...addresses) => addresses.map((address) => [address, type]);

const POINTS = {
  'write-d1000-int16': at('int16', 'D1000', 'D1001', 'D1002'),
  'read-d1000-int16': at('int16', 'D1000', 'D1001', 'D1002'),
  'write-d2000-float32': at('float32', 'D2000'),
  'read-d2040-int32': at('int32', 'D2040', 'D2042'),
  'read-d3000-string': [['D3000', 'string', { length: 6 }]],
  'write-m10-bool': at('bool', 'M10', 'M11', 'M12'),
  'read-m10-bool': at('bool', 'M10', 'M11', 'M12'),
  'read-m32-uint16': at('uint16', 'M32'),
  'read-x1a-bool': at('bool', 'X1A', 'X1B', 'X1C', 'X1D', 'X1E', 'X1F'),
  'write-y2f-bool': at('bool', 'Y2F'),
  'write-w1a0-uint16': at('uint16', 'W1A0', 'W1A1'),
  'read-w1a0-uint16': at('uint16', 'W1A0', 'W1A1'),
  'read-d0-float32': at('float32', 'D0', 'D2', 'D4', 'D6', 'D8'),
  'random-read-words': at('uint16', 'D0', 'D4', 'D8'),
  'random-write': [...at('uint16', 'D100', 'D101', 'D102'), ['D104', 'float32']],
  'read-d7999-last': at('int16', 'D7999'),
  'read-d350-manual-example': at('uint16', 'D350', 'D351'),
};
const named = (pattern) => Object.keys(POINTS).filter((name) => pattern.test(name));
const entry = ([address, type, more]) => ({ address, type, ...more });
const withoutTimer = (frame) => Buffer.from(frame).fill(0, 9, 11).toString('hex');

function replaying(name) {
  return bench(mc, (request) => {
    expect(withoutTimer(request)).toBe(withoutTimer(hex(row(name).request)));
    return [hex(row(name).response)];
  });
}

describe.skipIf(!rows.length)("the MC client and other people's recordings", () => {
  test.each(named(/^read/))('%s', async (name) => {
    const values = await replaying(name).read(...POINTS[name]);
    expect(name.endsWith('float32') ? values.map(Math.fround) : values).toEqual(row(name).values);
  });

  test.each([
    ['write-d1000-int16', ['D1000', 'bytes', { length: 6 }], '000003e8fc18'],
    ['write-d2000-float32', ['D2000', 'float32'], 1234.5],
    ['write-y2f-bool', ['Y2F', 'bool'], true],
    ['write-w1a0-uint16', ['W1A0', 'uint32'], 0x0002abcd],
  ])('%s', async (name, point, value) => {
    const plc = replaying(name);
    await plc.write(point, value);
    expect([plc.asked.length, plc.acted.length]).toEqual([0, 1]);
  });

  test("a real FX5U's refusal is put in words", async () => {
    await expect(replaying('read-d8000-past-end').read(['D8000', 'int16'])).rejects.toMatchObject({
      message: "the address is outside the device's range (MC end code 0xc056)",
      scope: 'request',
    });
  });
});

describe.skipIf(!rows.length)("the MC simulator and other people's recordings", () => {
  test.each(rows.map(({ name }) => name))('%s', (name) => {
    const { request, response, values = [] } = row(name);
    const plc = new McPlc();
    const points = (POINTS[name] ?? []).map(entry);
    const writes = name.includes('write');
    if (!writes) for (const [index, point] of points.entries()) plc.set(point, values[index]);
    expect(peerOf(plc.tcp)(hex(request))).toEqual([hex(response)]);
    if (writes) expect(points.map((point) => plc.get(point))).toEqual(values);
  });
});
