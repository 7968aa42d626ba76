import { describe, expect, test } from 'vitest';
import { cipResponder } from '../../../../core/simulators/cip/plc.ts';
import { cip } from '../../../../core/wire/protocols/cip/index.ts';
import { sharedRows } from '../../../support/shared.ts';
import { bench, hex, peerOf } from '../plc/bench.ts';
import { logixTags } from './logix.ts';

const rows = sharedRows('wire/cip.jsonl');
const row = (name) => rows.find((candidate) => candidate.name === name);
const isConnected = (frame) => frame[0] === 0x70;
const elements = (name, type, first, count) =>
  Array.from({ length: count }, (_, index) => [`${name}[${first + index}]`, type]);

/** Masks the session, context, timeouts, connection id and sequence count, which each client chooses. */
function masked(frame) {
  const bytes = Buffer.from(frame).fill(0, 4, 8).fill(0, 12, 20);
  if (bytes[0] === 0x65) return bytes.toString('hex');
  bytes.fill(0, 28, 30);
  if (isConnected(bytes)) bytes.fill(0, 36, 40).fill(0, 44, 46);
  else if (bytes[40] === 0x52) bytes.fill(0, 46, 48);
  return bytes.toString('hex');
}

const POINTS = {
  'read-fragmented-int': [['SCADA[0]', 'int16']],
  'read-real-context-not-echoed': [['HorizontalPosition', 'float32']],
  'read-string': [['PPHEBTCN10', 'string']],
  'write-count': [['Count', 'int32']],
  'read-run': [['Run', 'bool']],
  'read-arr-300': elements('Arr', 'int32', 300, 3),
  'write-levels-2': elements('Levels', 'float32', 2, 2),
  'read-program-main-motor': [['Program:Main.Motor', 'int16']],
  'multi-read': [
    ['Count', 'int32'],
    ['Temp', 'float32'],
  ],
  'read-unknown-tag': [['Nope', 'int32']],
  'unconnected-read-dint': [['Count', 'int32']],
  'unconnected-write-int': [['Speed', 'int16']],
  'multi-read-one-fails': [
    ['Count', 'int32'],
    ['Nope', 'int32'],
    ['Temp', 'float32'],
  ],
  'read-partial': elements('Words', 'int16', 0, 244),
};

describe.skipIf(!rows.length)("the CIP client and other people's recordings", () => {
  /** The recorded reply as it would be to this request: a connected one keeps its recorded context. */
  function replyTo(request, name) {
    const reply = hex(row(name).response);
    if (isConnected(request)) request.copy(reply, 44, 44, 46);
    else request.copy(reply, 12, 12, 20);
    return [reply];
  }

  function replaying(name) {
    const recorded = hex(row(name).request);
    const opening = name.includes('context') ? 'large-forward-open' : 'forward-open';
    const before = peerOf(cipResponder(logixTags()));
    const session = before(hex(row('register-session').request))[0].subarray(4, 8);
    const peer = (request) => {
      if (request.equals(hex(row('register-session').request))) return replyTo(request, 'register-session');
      expect(request.readUInt32LE(4)).toBe(row('register-session').values.session);
      if (request[40] === 0x54) return replyTo(request, opening);
      if (isConnected(request)) expect(request.readUInt32LE(36)).toBe(row(opening).values.otConnectionId);
      if (masked(request) === masked(recorded)) return replyTo(request, name);
      // The read that comes before each write.
      expect(name).toMatch(/write/);
      if (isConnected(request)) return replyTo(request, 'read-run').map((reply) => asDint(reply));
      return before(Buffer.from(request).fill(session, 4, 8));
    };
    return bench(cip, peer, { connected: isConnected(recorded) });
  }

  function asDint(boolReply) {
    const reply = Buffer.concat([boolReply.subarray(0, -3), hex('c400 00000000')]);
    reply[2] += 3;
    reply[42] += 3;
    return reply;
  }

  test.each([
    'read-real-context-not-echoed',
    'read-string',
    'read-run',
    'read-program-main-motor',
    'multi-read',
    'unconnected-read-dint',
  ])('%s', async (name) => {
    expect(await replaying(name).read(...POINTS[name])).toEqual(row(name).values);
  });

  test('a tag that does not exist is bad alone', async () => {
    const missing = { bad: expect.stringMatching(/no such tag.*CIP status 0x05/) };
    const read = (name) => replaying(name).read(...POINTS[name]);
    expect(await read('multi-read-one-fails')).toEqual([-123456, missing, 21.5]);
    expect(await read('read-unknown-tag')).toEqual([missing]);
  });

  test.each(['write-count', 'unconnected-write-int'])('%s', async (name) => {
    const plc = replaying(name);
    await plc.write(POINTS[name][0], row(name).values[0]);
    expect(plc.acted.map(masked)).toEqual([masked(hex(row(name).request))]);
  });

  test.each([
    ['write-wrong-type', "the type of the data is not the tag's type (CIP status 0xff, 0x2107)"],
    ['read-past-end', 'the element is beyond the end of the array (CIP status 0xff, 0x2105)'],
    ['read-arr-300', 'read Arr[300]: DINT 7, -8, 305419896'],
    ['read-fragmented-int', 'read a part of SCADA: INT -32729'],
  ])('%s is put in words', (name, words) => {
    expect(cip.describe(hex(row(name).response), 'in', hex(row(name).request)).summary).toContain(words);
  });
});

describe.skipIf(!rows.length)("the CIP simulator and other people's recordings", () => {
  test.each(rows.map(({ name }) => name))('%s', (name) => {
    const tags = logixTags();
    const peer = peerOf(cipResponder(tags));
    const session = peer(hex(row('register-session').request))[0].subarray(4, 8);
    const send = (request) => peer(name === 'register-session' ? request : request.fill(session, 4, 8))[0];
    const { values, error } = row(name);
    const points = error ? [] : (POINTS[name] ?? []).map(([address, type]) => ({ address, type }));
    if (!name.includes('write')) {
      for (const [index, point] of points.entries()) if (!values[index].error) tags.set(point, values[index]);
    }

    const request = hex(row(name).request);
    if (isConnected(request)) send(hex(row('forward-open').request)).copy(request, 36, 44, 48);
    if (name === 'forward-close') send(hex(row('forward-open').request));
    const expected = hex(row(name).response);
    const reply = send(request);
    // The controller chooses the id of a new connection.
    if (name.endsWith('forward-open')) reply.copy(expected, 44, 44, 48);
    // The recorded simulator says 0 here, where controllers are documented to say 0x1e.
    if (name === 'multi-read-one-fails') expected[42] = 0x1e;
    expect(masked(reply)).toBe(masked(expected));
    if (isConnected(request)) {
      expect([reply.readUInt32LE(36), reply[44]]).toEqual([row('forward-open').values.toConnectionId, request[44]]);
    } else expect(reply.subarray(12, 20)).toEqual(expected.subarray(12, 20));
    if (name.includes('write') && !error) expect(points.map((point) => tags.get(point))).toEqual(values);
  });
});
