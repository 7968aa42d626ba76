import { describe, expect, test } from 'vitest';
import { FinsPlc } from '../../../../core/simulators/fins/plc.ts';
import { finsTcp, finsUdp } from '../../../../core/wire/protocols/fins/index.ts';
import { sharedRows } from '../../../support/shared.ts';
import { bench, hex, peerOf, widened } from '../plc/bench.ts';

const rows = sharedRows('wire/fins.jsonl');
const row = (name) => rows.find((candidate) => candidate.name === name);
const at = (type, ...addresses) => addresses.map((address) => [address, type]);

const POINTS = {
  'udp-write-d1000-int16': at('int16', 'D1000', 'D1001', 'D1002'),
  'udp-read-d1000-int16': at('int16', 'D1000', 'D1001', 'D1002'),
  'udp-read-d2000-int32': at('int32', 'D2000', 'D2002'),
  'udp-write-d3000-float32': at('float32', 'D3000'),
  'udp-write-d50.03-bit': at('bool', 'D50.03', 'D50.04', 'D50.05'),
  'udp-read-d50.03-bit': at('bool', 'D50.03', 'D50.04', 'D50.05'),
  'udp-read-cio100.05-bit': at('bool', 'CIO100.05'),
  'udp-read-h20-uint16': at('uint16', 'H20', 'H21'),
  'udp-read-d1000-int16-cpu-warning': at('int16', 'D1000'),
  'tcp-read-w10-uint16': at('uint16', 'W10'),
  'tcp-read-d10-float32': at('float32', 'D10'),
  'tcp-read-w480-string': [['W480', 'string', { length: 12 }]],
  'tcp-write-w10-uint16': at('uint16', 'W10'),
};
const named = (pattern) => Object.keys(POINTS).filter((name) => pattern.test(name));
const entry = ([address, type, more]) => ({ address, type, ...more });

/** Answers with the recorded reply, under our service id, if the request is otherwise the recorded one. */
function replaying(name, expected = row(name).request) {
  const isTcp = row(name).transport === 'tcp';
  const sid = isTcp ? 25 : 9;
  const handshake = row('tcp-handshake-node113');
  const peer = (request) => {
    if (request.equals(hex(handshake.request))) return [hex(handshake.response)];
    const withSid = (frame) => hex(frame).fill(request[sid], sid, sid + 1);
    expect(request.toString('hex')).toBe(withSid(expected).toString('hex'));
    return [withSid(row(name).response)];
  };
  return isTcp
    ? bench(finsTcp, peer, { sourceNode: 113 })
    : bench(finsUdp, peer, { carrier: 'messages', node: 10, sourceNode: 1 });
}

describe.skipIf(!rows.length)("the FINS client and other people's recordings", () => {
  test.each(named(/read/))('%s', async (name) => {
    const plc = replaying(name);
    expect(widened(POINTS[name][0][1], await plc.read(...POINTS[name]))).toEqual(row(name).values);
    expect(plc.warnings).toEqual(name.endsWith('warning') ? [expect.stringContaining('non-fatal')] : []);
    expect(plc.acted).toEqual([]);
  });

  test.each([
    ['udp-write-d3000-float32', ['D3000', 'float32'], 123.456],
    ['udp-write-d1000-int16', ['D1000', 'bytes', { length: 6 }], '0001fffe012c'],
    ['tcp-write-w10-uint16', ['W10', 'uint16'], 13],
  ])('%s', async (name, point, value) => {
    const plc = replaying(name);
    await plc.write(point, value);
    expect(plc.acted).toHaveLength(1);
  });

  test('a bit is written as the first of the three recorded ones', async () => {
    const name = 'udp-write-d50.03-bit';
    const plc = replaying(name, row(name).request.replace(/0003010001$/, '000101'));
    await plc.write(['D50.03', 'bool'], true);
    expect([plc.asked.length, plc.acted.length]).toEqual([0, 1]);
  });

  test('end codes are refusals in words', async () => {
    await expect(replaying('udp-read-a448-uint16-unsupported').read(['A448', 'uint16'])).rejects.toMatchObject({
      message: 'this model does not support the request (FINS end code 0x0402)',
      scope: 'request',
    });
    // The recorded address is refused before it is sent, so the PLC here has less memory.
    const name = 'udp-read-d32767-uint16-past-end';
    await expect(replaying(name, row(name).request.replace('7fff', '270f')).read(['D9999', 'uint32'])).rejects.toThrow(
      'past the end of the area (FINS end code 0x1104)',
    );
  });

  test('the node numbers that a real CP1L gives are used', async () => {
    const { request, response } = row('tcp-handshake-auto');
    const plc = bench(finsTcp, (sent) => (sent.equals(hex(request)) ? [hex(response)] : []));
    await expect(plc.read(['D0', 'int16'])).rejects.toThrow('timed out');
    expect([plc.asked[1][20], plc.asked[1][23]]).toEqual([200, 251]);
  });
});

describe.skipIf(!rows.length)("the FINS simulator and other people's recordings", () => {
  function answer(plc, name, handshake = 'tcp-handshake-node113') {
    const { transport, request } = row(name);
    const peer = peerOf(plc[transport]);
    if (transport === 'tcp' && !name.includes('handshake')) peer(hex(row(handshake).request));
    return Buffer.concat(peer(hex(request))).toString('hex');
  }

  test.each(named(/read/))('%s', (name) => {
    const plc = new FinsPlc(10);
    for (const [index, point] of POINTS[name].entries()) plc.set(entry(point), row(name).values[index]);
    if (name.endsWith('warning')) plc.cpuFlags = 0x40;
    expect(answer(plc, name)).toBe(row(name).response);
  });

  test.each(named(/write/))('%s', (name) => {
    const plc = new FinsPlc(10);
    expect(answer(plc, name)).toBe(row(name).response);
    const held = POINTS[name].map((point) => plc.get(entry(point)));
    expect(widened(POINTS[name][0][1], held)).toEqual(row(name).values);
  });

  test.each([
    ['udp-read-d32767-uint16-past-end', 10],
    ['tcp-handshake-node113', 10],
    ['tcp-handshake-auto', 200],
  ])('%s', (name, node) => {
    expect(answer(new FinsPlc(node), name)).toBe(row(name).response);
  });

  test.each(['tcp-controller-data', 'udp-controller-data'])('%s, up to the end of the model name', (name) => {
    const { response, values } = row(name);
    const end = response.indexOf(Buffer.from(values.model).toString('hex')) + values.model.length * 2;
    const reply = answer(new FinsPlc(200, values.model), name, 'tcp-handshake-auto');
    expect([reply.slice(0, end), reply.length]).toEqual([response.slice(0, end), response.length]);
  });
});
