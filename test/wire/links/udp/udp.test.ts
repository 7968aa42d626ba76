import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Inbox } from '../../../../core/wire/links/inbox.ts';
import { udp } from '../../../../core/wire/links/udp/index.ts';
import { recordingHost, startLink } from '../bench.ts';

async function device(port = 0) {
  const socket = createSocket('udp4');
  const heard = [];
  socket.on('message', (bytes, from) => heard.push({ text: String(bytes), port: from.port }));
  await once(socket.bind(port, '127.0.0.1'), 'listening');
  let closing;
  const close = () => (closing ??= once(socket.close(), 'close'));
  onTestFinished(close);
  return { port: socket.address().port, heard, close, send: (text, to) => socket.send(text, to, '127.0.0.1') };
}

const texts = (peer) => peer?.chunks.map(String);

describe('udp, listening', () => {
  it('keeps peers and datagrams apart, and answers each sender', async () => {
    const { link, host } = await startLink(udp, { port: 0 });
    const [first, second] = [await device(), await device()];
    first.send('a', link.port);
    second.send('b', link.port);
    first.send('c', link.port);
    await expect.poll(() => host.peers.map(texts)).toEqual([['a', 'c'], ['b']]);
    expect(host.peers[1].connection.write(Buffer.from('ack'))).toBe(true);
    expect(host.peers[1].connection.write(Buffer.alloc(70_000))).toBe(false);
    await expect.poll(() => second.heard).toEqual([{ text: 'ack', port: link.port }]);
    await link.stop();
    expect(host.peers.map((peer) => peer.closes)).toEqual([['the link was stopped'], ['the link was stopped']]);
    expect(host.peers[0].connection.write(Buffer.from('late'))).toBe(false);
    expect(first.heard).toEqual([]);
  });

  it('makes room by forgetting the quietest peer', async () => {
    const { link, host } = await startLink(udp, { port: 0, maxConnections: 2 });
    const [talker, quiet, newcomer] = [await device(), await device(), await device()];
    for (const sender of [talker, quiet, talker, newcomer]) sender.send('x', link.port);
    await expect.poll(() => host.peers.map((peer) => peer.closes.length)).toEqual([0, 1, 0]);
    expect(host.peers[1].closes[0]).toContain('quietest');
  });

  it('lists a peer that is not allowed, with its bytes', async () => {
    const { link, host } = await startLink(udp, { port: 0, allow: ['10.0.0.0/8'] });
    (await device()).send('hello', link.port);
    await expect.poll(() => String(host.unknownPeers[0]?.bytes)).toBe('hello');
    expect(host.peers).toEqual([]);
  });

  it('says that its port is in use', async () => {
    const other = await device();
    const { host } = await startLink(udp, { port: other.port });
    expect(host.states).toEqual([`failed: port ${other.port} is in use by another program`]);
  });
});

describe('udp, dialling out', () => {
  it('outlives the errors of a device that is switched off', async () => {
    const off = await device();
    await off.close();
    const { host } = await startLink(udp, { dial: true, host: 'localhost', port: off.port });
    await expect.poll(() => host.peers.length).toBe(1);
    const [peer] = host.peers;
    peer.connection.write(Buffer.from('anyone?'));
    await expect.poll(() => host.states.at(-1)).toContain('nothing listens');
    const on = await device(off.port);
    peer.connection.write(Buffer.from('again'));
    await expect.poll(() => on.heard[0]?.text).toBe('again');
    (await device()).send('from elsewhere', on.heard[0].port);
    on.send('here', on.heard[0].port);
    await expect.poll(() => texts(peer)).toEqual(['here']);
    expect([host.states.at(-1), peer.closes]).toEqual(['connected', []]);
  });

  it("needs the device's port", () => {
    expect(udp.settings.safeParse({ dial: true, port: 0 }).error?.issues[0].path).toEqual(['port']);
  });
});

describe('a paused carrier that cannot make its peer wait', () => {
  it('holds what it can, in order, and traces the rest', async () => {
    const host = recordingHost();
    const inbox = new Inbox(host, 'peer');
    inbox.deliverTo(host.opened({}));
    inbox.pause();
    for (let index = 0; index < 30; index++) inbox.push(Buffer.alloc(60_000, index));
    expect(host.peers[0].chunks).toEqual([]);
    inbox.resume();
    await Promise.resolve();
    const seen = [...host.peers[0].chunks, ...host.traces.map((trace) => trace.bytes)];
    expect(seen.map((bytes) => bytes[0])).toEqual([...Array(30).keys()]);
    expect(host.peers[0].chunks).toHaveLength(17);
  });
});
