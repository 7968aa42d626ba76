import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { cipResponder } from '../../../../core/simulators/cip/plc.ts';
import { stringType, structure } from '../../../../core/simulators/cip/tags.ts';
import { cip } from '../../../../core/wire/protocols/cip/index.ts';
import { ATOMIC } from '../../../../core/wire/protocols/cip/tag-types.ts';
import { Refusal } from '../../../../core/wire/protocols/polled.ts';
import { addressProblem, bench, hex, peerOf } from '../plc/bench.ts';
import { logixTags } from './logix.ts';

const connect = (tags = logixTags(), settings = {}, controller = {}) =>
  bench(cip, peerOf(cipResponder(tags, controller)), settings);
const summaries = (requests) => requests.map((request) => cip.describe(request, 'out').summary);
const bad = (part) => ({ bad: expect.stringContaining(part) });
const memory = (tags, ...path) => tags.locate(path).bytes;

/** Answers each request to a tag with the CIP message that `reply` gives, where it gives one. */
function overriding(reply, settings = {}) {
  const peer = peerOf(cipResponder(logixTags(), { micro800: settings.family === 'micro800' }));
  return bench(
    cip,
    (request) => {
      const [frame] = peer(request);
      const start = request[0] === 0x70 ? 46 : 40;
      const message = frame.length > start && reply(frame[start] - 0x80);
      if (!message) return [frame];
      const changed = Buffer.concat([frame.subarray(0, start), hex(message)]);
      changed.writeUInt16LE(changed.length - 24, 2);
      if (start === 46) changed.writeUInt16LE(changed.length - 44, 42);
      else changed.writeUInt16LE(changed.length - 40, 38);
      return [changed];
    },
    settings,
  );
}

test.each([
  ['Tank..Level', 'int32', {}, 'is not a tag name. For example: Speed, Tank.Level'],
  ['40001', 'int32', {}, 'is not a tag name'],
  ['Arr[-1]', 'int32', {}, 'is not a tag name'],
  ['Arr[1,2,3,4]', 'int32', {}, 'is not a tag name'],
  ['Arr[4294967296]', 'int32', {}, 'too high an index'],
  ['Program:Main', 'int32', {}, 'For example: Program:Main.Count'],
  ['Count.5', 'int32', {}, 'its type is bool, not int32. For example: Count'],
  ['Count.64', 'bool', {}, 'For example: Count.5'],
  ['Count', 'bcd16', {}, 'no tag has that type'],
  ['Count', 'bytes', { length: 4, writable: true }, 'cannot be written as bytes'],
])('%s as %s %j is refused', (address, type, more, why) => {
  expect(addressProblem(cip, address, type, more)).toContain(why);
});

test.each([
  ['Run', 'bool', true],
  ['Small', 'int8', -128],
  ['speed', 'int16', -300],
  ['Energy', 'int64', -(2n ** 63n) + 1n],
  ['Unsigned', 'uint32', 2 ** 32 - 1],
  ['Precise', 'float64', 0.1],
  ['Grid[2,3]', 'int16', 23],
  ['Tanks[2].Level', 'float32', 230.1],
  ['Tanks[1].Delay.DN', 'bool', true],
  ['Tanks[1].Alarms[40]', 'bool', true],
  ['Local:1:I.Data.15', 'bool', true],
  ['Energy.63', 'bool', true],
  ['Program:Main.Motor', 'int16', 1450],
  ['PPHEBTCN10', 'string', 'x'.repeat(82)],
  ['Tanks[0].Label', 'string', 'Süd 1'],
])('%s is written with one act and read back', async (address, type, value) => {
  for (const connected of [false, true]) {
    const plc = connect(logixTags(), { connected });
    expect(await plc.read([address, type])).not.toEqual([value]);
    await plc.write([address, type], value);
    expect(await plc.read([address, type])).toEqual([value]);
    expect(plc.acted).toHaveLength(1);
  }
});

describe('bits', () => {
  test('element 75 of a BOOL array is word 2, bit 11', async () => {
    const tags = logixTags();
    memory(tags, 'Flags', 2).writeUInt32LE(0x80000801);
    const plc = connect(tags);
    expect(await plc.read(['Flags[74]', 'bool'], ['Flags[75]', 'bool'], ['Flags[95]', 'bool'])).toEqual([
      false,
      true,
      true,
    ]);
    expect(summaries(plc.asked.slice(1))).toEqual(['read Flags[2] (slot 0)']);
    await plc.write(['Flags[75]', 'bool'], false);
    expect(memory(tags, 'Flags', 2).readUInt32LE()).toBe(0x80000001);
  });

  test('a neighbour that the program changes during the write is kept', async () => {
    const tags = logixTags();
    const peer = peerOf(cipResponder(tags));
    const plc = bench(cip, (request) => {
      if (request[50] === 0x4e) memory(tags, 'Count').writeInt32LE(0x100);
      return peer(request);
    });
    await plc.write(['Count.5', 'bool'], true);
    expect(memory(tags, 'Count').readInt32LE()).toBe(0x120);
    expect(plc.acted[0].subarray(50, -4)).toEqual(hex('4e04 9105436f756e7400 0400 20000000 ffffffff'));
  });

  test('a controller that counts single BOOLs is not read at the wrong element', async () => {
    const tags = logixTags({ name: 'Plain', type: ATOMIC.BOOL, dimensions: [100] });
    memory(tags, 'Plain', 2)[0] = 1;
    expect(await connect(tags).read(['Plain[75]', 'bool'], ['Plain[2]', 'bool'])).toEqual([false, true]);
    await connect(tags).write(['Plain[76]', 'bool'], true);
    expect(memory(tags, 'Plain').lastIndexOf(1)).toBe(76);
  });
});

test.each([
  ['Count', 'float32', 1.5, "the tag's type is DINT (int32), but the point's is float32"],
  ['Count', 'uint32', 1, "the tag's type is DINT (int32), but the point's is uint32"],
  ['Arr[75]', 'bool', true, "the tag's type is DINT (int32), but the point's is bool"],
  ['Flags[2]', 'uint32', 1, "the tag's type is BOOL array (bool), but the point's is uint32"],
  ['PPHEBTCN10', 'int32', 1, "the tag's type is STRING (string), but the point's is int32"],
  ['Tanks[0].Delay', 'string', 'A', "the tag's type is structure, but the point's is string"],
  ['Temp.3', 'bool', true, "the tag's type is REAL, which has no numbered bits"],
  ['Flags[2].5', 'bool', true, 'the tag is a BOOL array; name one element'],
  ['Speed.16', 'bool', true, 'INT has no bit 16'],
])('%s declared as %s is bad and is never written', async (address, type, value, why) => {
  const plc = connect();
  expect(await plc.read([address, type], ['Small', 'int8'])).toEqual([bad(why), 0]);
  await expect(plc.write([address, type], value)).rejects.toThrow(why);
  expect(plc.acted).toEqual([]);
});

describe('strings', () => {
  test('a STRING is written whole, with its handle and length', async () => {
    const plc = connect();
    await plc.write(['PPHEBTCN10', 'string'], 'AB');
    expect(plc.acted[0].subarray(64, -4)).toEqual(hex(`a002ce0f 0100 02000000 4142 ${'00'.repeat(82)}`));
  });

  test.each([
    ['PPHEBTCN10', 83],
    ['Tanks[0].Label', 11],
  ])('%s does not take %i characters, though its padding would', async (address, length) => {
    const plc = connect();
    await expect(plc.write([address, 'string'], 'x'.repeat(length))).rejects.toThrow(`only ${length - 1} fit`);
    expect(plc.acted).toEqual([]);
  });

  test('what a longer text left behind is not shown, and a wild length is bad', async () => {
    const tags = logixTags();
    hex('02000000 41424344').copy(memory(tags, 'PPHEBTCN10'));
    memory(tags, 'Tanks', 0, 'Label').writeInt32LE(-1);
    expect(await connect(tags).read(['PPHEBTCN10', 'string'], ['Tanks[0].Label', 'string'])).toEqual([
      'AB',
      bad('length'),
    ]);
  });
});

describe('many tags', () => {
  test('300 tags take few requests, each within the limit both ways', async () => {
    const tags = logixTags();
    const points = Array.from({ length: 300 }, (_, index) => [`Arr[${index}]`, 'int32']);
    for (const [index, [address, type]] of points.entries()) tags.set({ address, type }, index * 3);
    const plc = connect(tags);
    expect(await plc.read(...points)).toEqual(points.map((_, index) => index * 3));
    expect(plc.asked).toHaveLength(11);
    for (const { request, reply } of plc.exchanges)
      expect(Math.max(request.length, reply.length) - 40).toBeLessThanOrEqual(504);
  });

  test('a tag that is longer than its point says does not cost its neighbours their values', async () => {
    const long = stringType('STR300', 0x300, 300);
    const tags = logixTags({ name: 'A', type: long }, { name: 'B', type: long });
    tags.set({ address: 'B', type: 'string' }, 'b'.repeat(300));
    expect(await connect(tags).read(['Count', 'int32'], ['A', 'string'], ['B', 'string'])).toEqual([
      0,
      '',
      'b'.repeat(300),
    ]);
  });

  test('a malformed value is bad alone, and a padded byte is not malformed', async () => {
    const bundle = '8a000000 0300 0800 1000 1500 cc000000c4000100 cc000000ca cc000000c2000700';
    const plc = overriding((service) => service === 0x0a && bundle);
    const values = await plc.read(['Count', 'int32'], ['Temp', 'float32'], ['Small', 'int8']);
    expect(values).toEqual([bad('2 bytes for one DINT'), bad('cut short'), 7]);
  });

  test('bytes show any tag as it lies, up to the length asked for', async () => {
    const tags = logixTags();
    tags.set({ address: 'Count', type: 'int32' }, 0x01020304);
    const values = await connect(tags).read(['Count', 'bytes', { length: 8 }], ['Count', 'bytes', { length: 2 }]);
    expect(values).toEqual(['04030201', '0403']);
  });
});

describe('routing', () => {
  test('a wrong slot fails the device, with advice, and the right one reads', async () => {
    await expect(connect(logixTags(), {}, { slot: 2 }).read(['Count', 'int32'])).rejects.toMatchObject({
      scope: 'device',
      message: expect.stringContaining('no such slot; check slot'),
    });
    expect(await connect(logixTags(), { slot: 2 }, { slot: 2 }).read(['Count', 'int32'])).toEqual([0]);
  });

  test('a Micro800 is reached without a route, one tag at a time', async () => {
    const tags = logixTags({ name: 'Plain', type: ATOMIC.BOOL, dimensions: [100] });
    memory(tags, 'Plain', 75)[0] = 1;
    const plc = connect(tags, { family: 'Micro800' }, { micro800: true });
    expect(await plc.read(['Plain[75]', 'bool'], ['Flags[1]', 'uint32'])).toEqual([true, 0]);
    expect(summaries(plc.asked)).toEqual([
      'register a session',
      'open a connection',
      'read Plain[75]',
      'read Flags[1]',
    ]);
    await expect(connect(tags, {}, { micro800: true }).read(['Count', 'int32'])).rejects.toThrow(
      'set family to micro800',
    );
  });

  test("a Micro800's string is a length and its characters", async () => {
    const plc = overriding((service) => ({ 76: 'cc000000 da00 02 4142', 77: 'cd000000' })[service], {
      family: 'micro800',
    });
    expect(await plc.read(['Name', 'string'])).toEqual(['AB']);
    await plc.write(['Name', 'string'], 'XYZ');
    expect(plc.acted[0].subarray(54)).toEqual(hex('da00 0100 03 58595a'));
  });

  test('a connection that the controller may have forgotten is closed and opened anew', async () => {
    const plc = connect(logixTags(), { connected: true });
    await plc.read(['Count', 'int32']);
    const clock = vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 60_000);
    onTestFinished(() => clock.mockRestore());
    await plc.read(['Count', 'int32']);
    expect(summaries(plc.asked.slice(2))).toEqual([
      'read Count',
      'close the connection',
      'open a connection',
      'read Count',
    ]);
  });

  test('a session that the controller no longer knows ends the connection', async () => {
    const peer = peerOf(cipResponder(logixTags()));
    const plc = bench(cip, (request) => peer(Buffer.from(request).fill(0, 4, 8)));
    await expect(plc.read(['Count', 'int32'])).rejects.toThrow('no longer valid');
    expect(plc.closed).toHaveLength(1);
  });
});

test('a read-only tag refuses, but a module that timed out has not', async () => {
  await expect(connect().write(['Limit', 'int32'], 1)).rejects.toBeInstanceOf(Refusal);
  const lost = overriding((service) => service === 0x4d && 'd2000101 0402');
  const error = await lost.write(['Count', 'int32'], 1).catch((thrown) => thrown);
  expect(error.message).toContain('0x0204');
  expect(error).not.toBeInstanceOf(Refusal);
});

describe('browsing', () => {
  test('lists tags and members, page after page, and each can be read as listed', async () => {
    const many = Array.from({ length: 300 }, (_, index) => ({
      name: `Program:Line.Sensor${index}`,
      type: ATOMIC.REAL,
    }));
    const wide = structure(
      'Wide',
      0x333,
      many.slice(0, 60).map((_, index) => ({ name: `Member${index}`, type: ATOMIC.INT })),
    );
    const plc = connect(logixTags(...many, { name: 'Wide', type: wide }, { name: '__Hidden', type: ATOMIC.DINT }));
    const found = await plc.browse();
    expect(found).toHaveLength(19 + 6 + 300 + 60);
    expect(
      found.filter(({ address }) => /^(Tanks|Grid|Flags|PP|Program:Main)/.test(address)).map(Object.values),
    ).toEqual([
      ['Flags[0]', 'bool'],
      ['Grid[0,0]', 'int16'],
      ['PPHEBTCN10', 'string'],
      ['Program:Main.Motor', 'int16'],
      ['Tanks[0].Alarms[0]', 'bool'],
      ['Tanks[0].Delay.ACC', 'int32'],
      ['Tanks[0].Delay.DN', 'bool'],
      ['Tanks[0].Delay.PRE', 'int32'],
      ['Tanks[0].Label', 'string'],
      ['Tanks[0].Level', 'float32'],
    ]);
    const values = await plc.read(...found.map(Object.values));
    expect(values.filter((value) => value.bad)).toEqual([]);
    expect(plc.acted).toEqual([]);
  });

  test.each(['d5000600', 'd5000600 01000000 0100 41 c400'])('a list that never ends (%s) is given up', async (page) => {
    await expect(overriding((service) => service === 0x55 && page).browse()).rejects.toThrow('the list of tags');
  });
});

test('the trace names each tag of a bundle with its value or its fault', async () => {
  const tags = logixTags();
  tags.set({ address: 'Temp', type: 'float32' }, 21.5);
  const plc = connect(tags);
  await plc.read(['Nope', 'int32'], ['Temp', 'float32']);
  const { request, reply } = plc.exchanges[1];
  const { summary, fields } = cip.describe(reply, 'in', request);
  expect(summary).toMatch(/^2 services: read Nope: no such tag.*; read Temp: REAL 21.5$/);
  expect(fields.at(-1)).toEqual({ name: 'value', value: '21.5', start: reply.length - 4, end: reply.length });
});
