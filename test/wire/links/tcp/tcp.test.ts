import { describe, expect, it } from 'vitest';
import { peerFilter } from '../../../../core/wire/links/peers.ts';
import { tcpClient } from '../../../../core/wire/links/tcp/client.ts';
import { tcpServer } from '../../../../core/wire/links/tcp/server.ts';
import { dialIn, farEnd, startLink, watch } from '../bench.ts';

async function connected(settings = {}, options = {}) {
  const { link, host } = await startLink(tcpServer, { port: 0, ...settings });
  const socket = await dialIn(link.port, options);
  await expect.poll(() => host.peers.length).toBe(1);
  return { link, host, socket, peer: host.peers[0] };
}

describe('tcp-server', () => {
  it('carries bytes both ways, and has closed every connection once it has stopped', async () => {
    const { link, socket, peer } = await connected();
    socket.write('report');
    await expect.poll(() => String(peer.received())).toBe('report');
    expect(peer.connection.peer).toBe(`127.0.0.1:${socket.localPort}`);
    expect(peer.connection.write(Buffer.from('ack'))).toBe(true);
    expect(peer.connection.backlog()).toBe(0);
    await expect.poll(() => String(socket.received())).toBe('ack');
    await link.stop();
    expect(peer.closes).toEqual(['the link was stopped']);
    expect(peer.connection.write(Buffer.from('late'))).toBe(false);
  });

  it('says that its port is in use, and takes it once it is free', async () => {
    const other = await farEnd();
    const { link, host } = await startLink(tcpServer, { port: other.port });
    expect(host.states).toEqual([`failed: port ${other.port} is in use by another program`]);
    await other.stop();
    await expect.poll(() => host.states.at(-1), { timeout: 10_000 }).toBe('listening');
    expect(link.port).toBe(other.port);
  });

  it('loses only the connection that is reset', async () => {
    const { link, host, socket, peer } = await connected();
    for (let count = 0; count < 20; count++) (await dialIn(link.port)).resetAndDestroy();
    socket.write('still here');
    await expect.poll(() => String(peer.received())).toBe('still here');
    await expect.poll(() => host.peers.filter((each) => each.closes.length === 0)).toEqual([peer]);
  });

  it('acknowledges a peer that has half closed, but sends it no command', async () => {
    const { socket, peer } = await connected({}, { allowHalfOpen: true });
    socket.end('report');
    await expect.poll(() => peer.connection.write(Buffer.alloc(0), { purpose: 'command' })).toBe(false);
    expect(peer.connection.write(Buffer.from('ack'), { purpose: 'reply' })).toBe(true);
    await expect.poll(() => peer.closes, { timeout: 5000 }).toEqual(['the peer closed the connection']);
    expect(String(socket.received())).toBe('ack');
  });

  it('closes a peer that never reads', async () => {
    const { socket, peer } = await connected();
    socket.pause();
    const block = Buffer.alloc(65_536);
    let written = 0;
    while (written < 2000 && peer.connection.write(block)) written++;
    expect(written).toBeLessThan(2000);
    await expect.poll(() => peer.closes).toEqual([expect.stringContaining('does not read')]);
  });

  it('resets a connection that closes on an unanswered command, so the system stops sending it', async () => {
    const { socket, peer } = await connected();
    peer.connection.write(Buffer.from('switch'), { purpose: 'command' });
    await expect.poll(() => String(socket.received())).toBe('switch');
    peer.connection.close('no answer');
    await expect.poll(() => socket.failure?.code).toBe('ECONNRESET');
    expect(peer.closes).toEqual(['no answer']);
  });

  it('reads nothing while paused and loses nothing', async () => {
    const { link, host, socket, peer } = await connected();
    peer.connection.pause();
    socket.write('held');
    (await dialIn(link.port)).write('later');
    await expect.poll(() => host.peers[1]?.chunks.length).toBe(1);
    expect(peer.chunks).toEqual([]);
    peer.connection.resume();
    await expect.poll(() => String(peer.received())).toBe('held');
  });

  it('refuses peers past its limit until one leaves', async () => {
    const { link, host, socket, peer } = await connected({ maxConnections: 1 });
    await dialIn(link.port);
    await expect.poll(() => host.unknownPeers[0]?.reason).toContain('maxConnections');
    socket.destroy();
    await expect.poll(() => peer.closes.length).toBe(1);
    await dialIn(link.port);
    await expect.poll(() => host.peers.length).toBe(2);
  });

  it('lists a denied peer and never opens it', async () => {
    const { link, host } = await startLink(tcpServer, { port: 0, deny: ['127.0.0.0/8'] });
    const socket = await dialIn(link.port);
    await expect.poll(() => socket.destroyed).toBe(true);
    expect(host.unknownPeers).toEqual([
      { peer: expect.stringMatching(/^127/), reason: expect.stringContaining('deny') },
    ]);
    expect(host.peers).toEqual([]);
  });
});

describe('allow and deny lists', () => {
  const refusalOf = peerFilter({ allow: ['10.1.0.0/16', 'fe80::/10'], deny: ['10.1.2.3'] });

  it.each(['10.1.0.9', '::ffff:10.1.0.9', 'fe80::1%eth0'])('admit %s', (address) => {
    expect(refusalOf(address)).toBeUndefined();
  });

  it.each(['10.1.2.3', '::ffff:10.1.2.3', '10.2.0.1', '::1'])('refuse %s', (address) => {
    expect(refusalOf(address)).toContain('list');
  });

  it.each(['10.1.0.0/33', 'plc.local', '10.1.0', '10.0.0.0/'])('cannot hold %s', (entry) => {
    expect(tcpServer.settings.safeParse({ port: 1, allow: [entry] }).error?.message).toContain('192.168.1.0/24');
  });
});

describe('tcp-client', () => {
  it('says why it is down, and connects when the device appears', async () => {
    const absent = await farEnd();
    await absent.stop();
    const { link, host } = await startLink(tcpClient, { host: '127.0.0.1', port: absent.port });
    await expect.poll(() => host.states.at(-1)).toContain('nothing listens on that port');
    const device = await farEnd(absent.port);
    link.dial();
    await expect.poll(() => device.sockets.length, { timeout: 10_000 }).toBe(1);
    device.sockets[0].write('hello');
    await expect.poll(() => String(host.peers[0]?.received())).toBe('hello');
  });

  it('recovers from resets with one socket, and keeps nothing for the next', async () => {
    const device = await farEnd();
    const { host } = await startLink(tcpClient, { host: '127.0.0.1', port: device.port });
    for (const round of [0, 1]) {
      await expect.poll(() => device.sockets[round] && host.peers[round], { timeout: 10_000 }).toBeTruthy();
      device.sockets[round].resetAndDestroy();
      await expect.poll(() => host.peers[round].closes).toEqual(['the peer reset the connection']);
      expect(host.peers[round].connection.write(Buffer.from('late'))).toBe(false);
    }
    await expect.poll(() => device.sockets[2] && host.peers[2], { timeout: 10_000 }).toBeTruthy();
    const last = watch(device.sockets[2]);
    host.peers[2].connection.write(Buffer.from('fresh'));
    await expect.poll(() => String(last.received())).toBe('fresh');
    expect(device.sockets.filter((socket) => !socket.destroyed)).toEqual([last]);
  });

  it('gives up on a handshake that never ends', async () => {
    const mute = await farEnd();
    const { host } = await startLink(tcpClient, {
      host: '127.0.0.1',
      port: mute.port,
      tls: true,
      connectTimeout: '50ms',
    });
    await expect.poll(() => host.states.at(-1)).toContain('does not answer');
  });
});
