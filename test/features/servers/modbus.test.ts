import { execFile } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { listenFor } from '../../support/field-peers.ts';
import { lacks } from '../../support/tools.ts';
import { bytesOf, closed, eventually, onFrames, startYard } from './yard.ts';

const map = [
  { address: 'ir:0', type: 'float32', device: 'probe', point: 'volts' },
  { address: 'ir:2', type: 'int16', device: 'probe', point: 'amps', scale: 0.01 },
  { address: 'ir:10', type: 'float32', device: 'probe', point: 'volts', order: 'CDAB', invalid: 'nan' },
  { address: 'ir:12', type: 'int16', device: 'probe', point: 'amps', invalid: '0x8000' },
  { address: 'di:0', type: 'bool', device: 'probe', point: 'closed' },
  { address: 'di:1', type: 'bool', device: 'plc', point: 'on' },
  { address: 'coil:0', type: 'bool', device: 'plc', onCommand: 'close' },
  { address: 'hr:0', type: 'int16', device: 'plc', point: 'target', write: 'target', scale: 0.1 },
];
const start = (more, site) => startYard({ kind: 'modbus-tcp', map, ...more }, site);
const commanding = { commandsFrom: ['127.0.0.1'] };
const CLOSE = '050000ff00';

/** Gives a function from a request's PDU to its answer's, in hex. */
async function client(yard, from) {
  const socket = await yard.dial(from);
  const waiting = [];
  onFrames(
    socket,
    (bytes) => 6 + bytes[5],
    (frame) => waiting[frame.readUInt16BE(0)](frame.toString('hex', 7)),
  );
  const ask = (hex) =>
    new Promise((resolve) => {
      const pdu = bytesOf(hex);
      socket.write(Buffer.of(0, waiting.push(resolve) - 1, 0, 0, 0, pdu.length + 1, 1, ...pdu));
    });
  return Object.assign(ask, { socket });
}

it('never serves an unread, stale, bad or oversized value as good', async () => {
  const yard = await start();
  const ask = await client(yard);
  expect(await ask('04 0000 0003')).toBe('840b');
  await yard.report({ volts: 230.5, amps: -1.25, closed: true });
  expect(await ask('04 0000 0003')).toBe('040643668000ff83');
  expect(await ask('04 000a 0003')).toBe('040680004366ffff');
  expect(await ask('02 0000 0002')).toBe('020101');
  yard.age();
  expect([await ask('04 0000 0002'), await ask('02 0000 0002')]).toEqual(['840b', '820b']);
  expect(await ask('04 000a 0003')).toBe('040600007fc08000');
  await yard.report({ volts: -1, amps: 400 });
  expect([await ask('04 0000 0002'), await ask('04 0002 0001')]).toEqual(['840b', '8404']);
  expect(await yard.incidents()).toContain('ir:2 has no good value: 40000 is outside');
});

it('refuses what is not mapped, cut in two or malformed', async () => {
  const yard = await start(commanding);
  const ask = await client(yard);
  const answers = {
    '04 0000 0004': '8402',
    '04 0001 0002': '8402',
    '04 0000 0001': '8402',
    '01 0000 0001': '8102',
    '04 0000 007e': '8403',
    '04 0000': '8403',
    '2b 0e0100': 'ab01',
    '05 0000 0000': '8503',
    '05 0000 0001': '8503',
    '0f 0000 0002 01 03': '8f02',
    '10 0000 0001 04 00010002': '9003',
  };
  for (const [request, answer] of Object.entries(answers)) expect(await ask(request), request).toBe(answer);
  expect(yard.plc.writes).toEqual([]);
});

it('is read-only until a peer is named, and then for every other peer', async () => {
  const yard = await start();
  expect(await (await client(yard))(CLOSE)).toBe('8501');
  await yard.change({ action: 'patch', section: 'servers', id: 'scada', settings: { commandsFrom: ['127.0.0.2'] } });
  expect(await (await client(yard))(CLOSE)).toBe('8501');
  expect(yard.plc.writes).toEqual([]);
  expect(await (await client(yard, '127.0.0.2'))(CLOSE)).toBe(CLOSE);
  expect(yard.plc.writes).toEqual([[0, 1]]);
  expect(await yard.call('commands.list')).toMatchObject([{ by: 'server scada', name: 'close', outcome: 'confirmed' }]);
});

it('gives each outcome its own answer, and does not repeat a command that is under way', async () => {
  const yard = await start(commanding);
  const ask = await client(yard);
  await yard.call('lockouts.lock', { id: 'plc', note: 'work' });
  expect(await ask(CLOSE)).toBe('850a');
  await yard.call('lockouts.release', { id: 'plc' });
  yard.plc.mode = 'refuse';
  expect(await ask(CLOSE)).toBe('8504');
  yard.plc.mode = 'hold';
  const first = ask(CLOSE);
  await eventually(() => yard.plc.held).toHaveLength(1);
  expect(await (await client(yard))(CLOSE)).toBe('8506');
  yard.plc.held[0]();
  expect(await first).toBe(CLOSE);
  yard.plc.mode = 'hang up';
  expect(await ask('06 0000 0005')).toBe('860b');
  expect(yard.plc.writes).toEqual([
    [0, 1],
    [0, 1],
    [1, 1],
  ]);
});

it('does not send the waiting command of a peer that has left', async () => {
  const yard = await start(commanding);
  yard.plc.mode = 'hold';
  const busy = yard.write('plc', 'target', 1);
  await eventually(() => yard.plc.held).toHaveLength(1);
  const ask = await client(yard);
  ask(CLOSE);
  const outcomes = async () => (await yard.call('commands.list')).filter(({ name }) => name === 'close');
  await eventually(outcomes).toHaveLength(1);
  ask.socket.destroy();
  await eventually(outcomes).toMatchObject([{ outcome: 'not-sent' }]);
  yard.plc.held[0]();
  await busy;
  expect(yard.plc.writes).toEqual([[1, 2]]);
});

it('drops a peer that is not allowed, speaks something else or floods, and serves the others', async () => {
  const yard = await start({ deny: ['127.0.0.3'] });
  const ask = await client(yard);
  await closed(await yard.dial('127.0.0.3'));
  for (const bytes of [Buffer.from('GET / HTTP/1.1\r\n\r\n'), bytesOf('000100000006010300000001'.repeat(1000))]) {
    const socket = await yard.dial();
    socket.write(bytes);
    await closed(socket);
  }
  expect(await ask('03 0000 0001')).toBe('03020000');
  expect(await yard.incidents()).toMatch(/asks faster.*longer than the limit.*deny list/s);
  expect((await yard.view()).peers).toMatchObject([{ frames: 1, mayCommand: false }]);
});

it('shows a port that is taken in health and as an alarm, and takes it once it is free', async () => {
  const { port, close } = await listenFor(() => {});
  const yard = await start({ port }, { alarms: [{ id: 'soon', when: 'server-failed', delay: 0 }] });
  const detail = `port ${port} is in use by another program`;
  expect(await yard.call('health.get')).toMatchObject({ ok: false, servers: [{ state: 'failed', detail }] });
  await eventually(() => [...yard.gateway.features.alarms.list.all()]).toMatchObject([{ server: 'scada', detail }]);
  await close();
  await eventually(yard.view).toMatchObject({ state: 'listening', port });
});

describe.skipIf(lacks('mbpoll'))('mbpoll', () => {
  it('reads values, is told when they are stale, and writes through the gate', async () => {
    const yard = await start(commanding);
    const { port } = await yard.view();
    const mbpoll = (flags, ...values) =>
      new Promise((resolve) => {
        const args = [...`-p ${port} -0 -1 -o 10 ${flags}`.split(' '), '127.0.0.1', ...values];
        execFile('mbpoll', args, (_, stdout, stderr) => resolve(stdout + stderr));
      });
    await yard.report({ volts: 230.5, amps: 12.5, closed: true });
    expect(await mbpoll('-t 3:float -B -r 0')).toMatch(/\[0\]:\s+230\.5\b/);
    expect(await mbpoll('-t 3:float -r 10')).toMatch(/\[10\]:\s+230\.5\b/);
    expect(await mbpoll('-t 3 -r 2')).toMatch(/\[2\]:\s+1250\b/);
    expect(await mbpoll('-t 1 -r 0 -c 2')).toMatch(/\[0\]:\s+1\s+\[1\]:\s+0/);
    expect(await mbpoll('-t 0 -r 0', '1')).toContain('Written 1');
    expect(await mbpoll('-t 4 -r 0', '215')).toContain('Written 1');
    expect(yard.plc.registers).toEqual([1, 43]);
    yard.age();
    expect(await mbpoll('-t 3:float -B -r 0')).toContain('Target device failed to respond');
  });
});
