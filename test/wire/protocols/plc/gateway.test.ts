import { describe, expect, onTestFinished, test } from 'vitest';
import { dialIn } from '../../../../core/simulators/dtu/dial-in.ts';
import { serveTcp, serveUdp } from '../../../../core/simulators/serve.ts';
import { startGateway } from '../../../support/gateway.ts';
import { peerOf } from './bench.ts';
import { FAMILIES } from './families.ts';

describe.each(FAMILIES)('$title through the gateway', ({ protocol, create, carrier, settings, ...address }) => {
  const first = { name: 'first', address: address.first, type: 'int32', writable: true };
  const second = { name: 'second', address: address.second, type: 'int32' };
  const flag = { name: 'flag', address: address.flag, type: 'bool', writable: true };
  const VALUES = { first: 111, second: -222, flag: true };

  /** `onWrite` runs when a write has been carried out, before its reply is sent. */
  function simulate() {
    const { memory, responder } = create();
    for (const point of [first, second, flag]) memory.set(point, VALUES[point.name]);
    const plc = { memory, writes: 0, onWrite() {} };
    plc.responder = (send) => {
      const answer = peerOf(responder);
      return (request) => {
        for (const reply of answer(request)) {
          if (/^write.*: done/.test(protocol.describe(reply, 'in', request).summary)) {
            plc.writes++;
            plc.onWrite();
          }
          send(reply);
        }
      };
    };
    return plc;
  }

  const site = (link, device, more = []) => ({
    version: 1,
    links: [{ id: 'line', host: '127.0.0.1', ...link }],
    models: [{ id: 'model', protocol: protocol.name, ...settings, points: [first, second, flag, ...more] }],
    devices: [{ id: 'plc', model: 'model', link: 'line', every: '50ms', timeout: '5s', ...device }],
  });

  async function start({ faults = {}, timeout = '5s', more } = {}) {
    const plc = simulate();
    const server = await (carrier === 'messages' ? serveUdp : serveTcp)(plc.responder, faults);
    onTestFinished(() => server.stop());
    const link = carrier === 'messages' ? { kind: 'udp', dial: true } : { kind: 'tcp-client' };
    const gateway = await startGateway(site({ ...link, port: server.port }, { timeout }, more));
    await expect.poll(() => gateway.good('plc')).toEqual(VALUES);
    return { plc, gateway, faults };
  }

  test('a missing address is bad alone, and writes are confirmed, zero and false too', async () => {
    const faults = carrier === 'messages' ? {} : { fault: 'split' };
    const { plc, gateway } = await start({ faults, more: [{ name: 'gone', address: address.missing, type: 'int16' }] });
    await expect
      .poll(async () => (await gateway.device('plc')).points.gone)
      .toMatchObject({ quality: 'bad', reason: expect.stringMatching(/end code|CIP status/) });
    expect(await gateway.write('plc', 'first', 0)).toMatchObject({ outcome: 'confirmed' });
    expect(await gateway.write('plc', 'flag', false)).toMatchObject({ outcome: 'confirmed' });
    expect([plc.memory.get(first), plc.memory.get(flag), plc.writes]).toEqual([0, false, 2]);
  });

  test('a PLC that is slow, silent or resets goes stale, stores nothing wrong, and comes back', async () => {
    const { plc, gateway, faults } = await start({ timeout: '150ms' });
    for (const [fault, value] of Object.entries({ slow: -301, silent: -302, reset: -303 })) {
      Object.assign(faults, { fault, delay: 220 });
      await expect.poll(async () => (await gateway.device('plc')).points.second.quality).not.toBe('good');
      plc.memory.set(second, value);
      faults.fault = undefined;
      await expect.poll(() => gateway.good('plc')).toEqual({ ...VALUES, second: value });
      await expect.poll(async () => (await gateway.rows('plc')).at(-1)?.second).toBe(value);
    }
    const rows = await gateway.rows('plc');
    const stored = (name) => rows.flatMap((row) => row[name] ?? []).filter((value, at, all) => value !== all[at - 1]);
    expect([stored('first'), stored('second')]).toEqual([[111], [-222, -301, -302, -303]]);
  });

  test('a write whose reply is lost is unknown, and is not made again', async () => {
    const { plc, gateway, faults } = await start({ timeout: '1s' });
    plc.onWrite = () => {
      faults.fault = 'silent';
      queueMicrotask(() => (faults.fault = undefined));
    };
    expect(await gateway.write('plc', 'first', 7)).toMatchObject({ outcome: 'unknown' });
    await expect.poll(() => gateway.good('plc')).toEqual({ ...VALUES, first: 7 });
    expect(plc.writes).toBe(1);
  });

  if (carrier !== 'messages')
    test('it works behind a DTU that glues heartbeats to split replies', async () => {
      const plc = simulate();
      // The heartbeat is the first byte of this protocol's replies.
      const heartbeat = { 'fins-tcp': '46', 'fins-udp': 'c0', mc: 'd0', cip: '6f' }[protocol.name];
      const gateway = await startGateway(site({ kind: 'tcp-server', port: 0, dtu: { heartbeat } }, { dtu: 'DTU001' }));
      const dtu = dialIn(plc.responder, {
        port: gateway.port('line'),
        registration: Buffer.from('DTU001'),
        heartbeat: Buffer.from(heartbeat, 'hex'),
        glue: true,
        fault: 'split',
      });
      onTestFinished(() => dtu.stop());
      await expect.poll(() => gateway.good('plc')).toEqual(VALUES);
      expect(await gateway.write('plc', 'first', 5)).toMatchObject({ outcome: 'confirmed' });
      expect([plc.memory.get(first), plc.writes]).toEqual([5, 1]);
    });
});
