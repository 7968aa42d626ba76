import { expect, it } from 'vitest';
import { MAX_RAW_BYTES } from '../../../core/commissioning/designer/raw-send.ts';
import { startYard } from '../../features/accounts/support.ts';
import { breakerFrame, breakerStatus, listenFor, SWITCH } from '../../support/field-peers.ts';

const TOGGLE = breakerFrame(1, 77, SWITCH).toString('hex');

async function connected(onSwitch?) {
  const yard = await startYard();
  const breaker = await yard.breaker(1, onSwitch);
  const [{ link, peer }] = await yard.call('raw.connections');
  const send = (more = {}, options = {}) =>
    yard.call('raw.send', { link, peer, hex: TOGGLE, wait: '3s', ...more }, options);
  /** Whatever was written before has arrived once a later report is acknowledged. */
  async function received() {
    const before = breaker.acks.length;
    breaker.report(1);
    await expect.poll(() => breaker.acks).toHaveLength(before + 1);
    return breaker.commands.map(({ id }) => id);
  }
  return {
    yard,
    breaker,
    send,
    received,
    audited: async () => (await yard.audit()).filter(({ action }) => action === 'raw.send'),
  };
}

it('writes the bytes once, gives the answer, and is traced and audited', async () => {
  const { yard, send, received, audited } = await connected();
  const answer = breakerFrame(1, 77, SWITCH, breakerStatus(8)).toString('hex');
  expect(await send()).toMatchObject({ outcome: 'sent', heard: [{ hex: answer }] });
  expect(await received()).toEqual([77n]);
  expect(await yard.trace()).toContainEqual(expect.objectContaining({ direction: 'out', hex: TOGGLE }));
  expect(await audited()).toMatchObject([
    { by: 'tester', kind: 'command', outcome: 'sent', detail: expect.stringContaining(TOGGLE) },
  ]);
});

it('does not repeat bytes that get no answer, or whose connection then closes', async () => {
  const { yard, breaker, send, received } = await connected(() => {});
  expect(await send({ wait: '50ms' })).toEqual({ outcome: 'sent', heard: [] });
  expect(await received()).toEqual([77n]);
  breaker.onSwitch = () => breaker.socket.destroy();
  expect(await send()).toMatchObject({ outcome: 'sent', reason: 'the connection then closed' });
  const again = await yard.breaker();
  expect(await send()).toMatchObject({ outcome: 'not-sent', reason: expect.stringContaining('no longer connected') });
  expect(again.commands).toEqual([]);
});

it('sends nothing for an operator, after the deadline, or to a locked-out device', async () => {
  const { yard, send, received, audited } = await connected();
  await expect(send({}, { role: 'operator' })).rejects.toThrow(/engineer/);
  expect(await send({ notAfter: '2020-01-01T00:00:00Z' })).toMatchObject({ reason: 'the deadline passed first' });
  await yard.call('lockouts.lock', { id: '1', note: 'crew inside' });
  expect(await send()).toMatchObject({ outcome: 'not-sent', reason: expect.stringContaining('crew inside') });
  expect(await received()).toEqual([]);
  expect((await audited()).map(({ outcome }) => outcome)).toEqual(['forbidden', 'not-sent', 'not-sent']);
});

it('refuses a second send while it listens, and lets a command wait its turn', async () => {
  const { yard, breaker, send } = await connected(({ id }, self) => id !== 77n && self.answer({ serial: 1, id }, 8));
  const cancel = new AbortController();
  const first = send({}, { signal: cancel.signal });
  await expect.poll(() => breaker.commands).toHaveLength(1);
  expect(await send()).toMatchObject({ outcome: 'not-sent', reason: expect.stringContaining('in use') });
  const command = yard.command('1', 'switch');
  cancel.abort();
  expect([(await first).outcome, (await command).outcome]).toEqual(['sent', 'confirmed']);
  expect(breaker.commands).toHaveLength(2);
});

it('takes its turn on a polled line, which is polled again afterwards', async () => {
  const functions = [];
  const { port } = await listenFor((socket) =>
    socket.on('data', (request) => {
      functions.push(request[7]);
      const read = Buffer.concat([request.subarray(0, 4), Buffer.from('000501030204d2', 'hex')]);
      socket.write(request[7] === 3 ? read : request);
    }),
  );
  const site = {
    links: [{ id: 'out', kind: 'tcp-client', host: '127.0.0.1', port }],
    models: [{ id: 'pump', protocol: 'modbus-tcp', points: [{ name: 'speed', address: 'hr:0', type: 'uint16' }] }],
    devices: [{ id: 'p', model: 'pump', link: 'out', station: 1, every: '100ms', timeout: '10s' }],
  };
  const yard = await startYard({}, { site });
  await expect.poll(() => yard.good('p')).toEqual({ speed: 1234 });
  const [{ link, peer }] = await yard.call('raw.connections');
  const hex = '777700000006010600000001';
  expect(await yard.call('raw.send', { link, peer, hex, wait: '3s' })).toMatchObject({ heard: [{ hex }] });
  await expect.poll(() => functions.at(-1)).toBe(3);
  expect(functions.filter((code) => code !== 3)).toEqual([6]);
});

it('takes no more bytes than the audit journal keeps', async () => {
  const { send, audited } = await connected();
  const hex = 'ab'.repeat(MAX_RAW_BYTES);
  await send({ hex, wait: '1ms' });
  expect((await audited())[0].detail).toContain(hex);
  await expect(send({ hex: `${hex}00` })).rejects.toThrow('at most 300 bytes');
});

it('adds a checksum and a line end to what was typed', async () => {
  const { call } = await startYard();
  const compose = async (input) => Buffer.from((await call('raw.compose', input)).hex, 'hex');
  const rtu = await compose({ typed: '01 03 00 00 00 0A', notation: 'hex', checksum: 'crc16-modbus', order: 'little' });
  expect(rtu.toString('hex')).toBe('01030000000ac5cd');
  const ascii = await compose({ typed: ':1103006B0003', notation: 'text', checksum: 'modbus-ascii', ending: '0d0a' });
  expect(`${ascii}`).toBe(':1103006B00037E\r\n');
  await expect(compose({ typed: ' ', notation: 'hex' })).rejects.toThrow('nothing to send');
});
