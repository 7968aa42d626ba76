import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startGateway } from '../../../support/gateway.ts';
import { bytes } from '../../framing/support.ts';
import {
  breakerFrame,
  breakerReport,
  breakerStatus,
  exampleText,
  loggerFrame,
  meterFrame,
  sentence,
} from './support.ts';

const WAIT = { timeout: 10_000 };
const startExample = (name) => startGateway(exampleText(name).replace(/port: \d+/, 'port: 0'));

async function dial(port) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true });
  onTestFinished(() => void socket.destroy());
  let received = Buffer.alloc(0);
  socket.on('data', (chunk) => (received = Buffer.concat([received, chunk]))).on('error', () => {});
  await once(socket, 'connect');
  async function take(length) {
    await expect.poll(() => received.length, WAIT).toBeGreaterThanOrEqual(length);
    const taken = received.subarray(0, length);
    received = received.subarray(length);
    return taken;
  }
  async function line() {
    await expect.poll(() => received.includes('\r\n'), WAIT).toBe(true);
    return `${await take(received.indexOf('\r\n') + 2)}`.trimEnd();
  }
  return {
    send: (data) => socket.write(data),
    take,
    line,
    receives: async (frame) => expect(await take(frame.length)).toEqual(frame),
  };
}

describe('through the gateway, over TCP', () => {
  it('two breakers on one connection are acknowledged, stored and switched', async () => {
    const site = await startGateway({
      version: 1,
      links: [{ id: 'in', kind: 'tcp-server', host: '127.0.0.1', port: 0, accept: 'breaker' }],
    });
    const peer = await dial(site.port('in'));
    const large = '9007199254740993';
    peer.send(Buffer.concat([breakerReport(1, 5), breakerReport(large, 6)]));
    await peer.receives(
      Buffer.concat([breakerFrame(1, 5, 1, breakerStatus(8)), breakerFrame(large, 6, 1, breakerStatus(8))]),
    );
    expect(await site.rows(large)).toMatchObject([{ voltage: 230.12, powerFactor: -0.95 }]);
    for (const [status, outcome] of [
      [8, 'confirmed'],
      [-1, 'refused'],
    ]) {
      const result = site.command(large, 'switch');
      const sent = await peer.take(21);
      const id = sent.readBigInt64LE(12);
      expect(sent).toEqual(breakerFrame(large, id, 2));
      peer.send(breakerFrame(large, id, 2, breakerStatus(status)));
      expect((await result).outcome).toBe(outcome);
    }
  });

  it('a counter beyond 2^53 is stored exactly', async () => {
    const site = await startExample('counter');
    (await dial(site.port('counters'))).send(bytes('0700000000000000 0100000000000000 01000000 0100000000002000'));
    await expect.poll(() => site.rows('7').catch(() => []), WAIT).toMatchObject([{ counter: '9007199254740993' }]);
  });

  it("a meter's only frame is answered although noise before it claims a longer one, and its valve refuses", async () => {
    const site = await startExample('water-meter');
    const peer = await dial(site.port('meters'));
    const address = '000012345678';
    peer.send(Buffer.concat([bytes('00 68 000000000000 81 70'), meterFrame(address, 0x81, '67452301 d700 05')]));
    await peer.receives(meterFrame(address, 0x01, '00'));
    expect(await site.good(address)).toEqual({ volume: 12345.67, temperature: 21.5, valve: 1, batteryLow: true });
    expect(JSON.stringify(await site.trace())).toContain('a frame never ended, and a sound one follows it');
    const result = site.command(address, 'setValve', { args: { position: 0 } });
    await peer.receives(meterFrame(address, 0x04, '00'));
    peer.send(meterFrame(address, 0xc4, '01'));
    expect(await result).toMatchObject({ outcome: 'refused', reason: expect.stringContaining('battery too low') });
  });

  it("a station's heartbeat is answered, and one kind of reply confirms either command", async () => {
    const site = await startExample('weather');
    const peer = await dial(site.port('stations'));
    peer.send(`${sentence('WX,roof-1,17,21.5,48,NE')}\r\n${sentence('PING,roof-1,18')}\n`);
    expect(await peer.line()).toBe(sentence('ACK,roof-1,17,OK'));
    expect(await peer.line()).toMatch(/^\$PONG,roof-1,18,/);
    for (const [name, args] of [
      ['setInterval', { seconds: 5 }],
      ['setLabel', { label: 'Dach Süd' }],
    ]) {
      const result = site.command('roof-1', name, { args });
      const [, id, argument] = /,(\d+),(.*)\*/.exec(await peer.line());
      expect(argument).toBe(`${Object.values(args)[0]}`);
      peer.send(`${sentence(`RES,roof-1,${id},OK`)}\r\n`);
      expect((await result).outcome).toBe('confirmed');
    }
    expect((await site.command('roof-1', 'setLabel', { args: { label: 'a,b' } })).outcome).toBe('not-sent');
  });

  it("a logger's backlog is stored under its own times before it is acknowledged", async () => {
    const site = await startExample('logger');
    const peer = await dial(site.port('loggers'));
    const times = [2, 1].map((hours) => new Date(Math.floor(Date.now() / 1000 - hours * 3600) * 1000));
    const bcd = (time) => new Date(+time + 8 * 36e5).toISOString().slice(2, 19).replace(/\D/g, '');
    peer.send(loggerFrame(`0a0b0c0d 01 b4 02 ${bcd(times[0])} 00d7ffce ${bcd(times[1])} 00d8ffcf 2a`));
    await peer.receives(loggerFrame('0a0b0c0d 81 02 0258 2a'));
    expect(await site.rows('0a0b0c0d')).toMatchObject([
      { at: times[0].toISOString().replace('Z', '000Z'), temperature1: 21.5 },
      { at: times[1].toISOString().replace('Z', '000Z'), temperature2: -4.9 },
      { battery: 3.6 },
    ]);
  });

  it.each([
    ['scale: 0.1, unit: °C, invalid: 0x7fff', 'scale: 0.1, invalid: 0x1ffff'],
    ['name: temperature, type', 'name: seq, type'],
  ])('a mistake in a definition is named with its line', async (right, wrong) => {
    const text = exampleText('water-meter').replace('7011', '0').replace(right, wrong);
    const line = text.split('\n').findIndex((each) => each.includes(wrong)) + 1;
    await expect(startGateway(text)).rejects.toThrow(`line ${line}:`);
  });
});
