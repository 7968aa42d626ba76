import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { tcpClient } from '../../../../core/wire/links/tcp/client.ts';
import { tcpServer } from '../../../../core/wire/links/tcp/server.ts';
import { makeCertificates } from '../../../support/certificates.ts';
import { lacks } from '../../../support/tools.ts';
import { dialIn, recordingHost, startLink } from '../bench.ts';

describe.skipIf(lacks('openssl'))('TCP links over TLS', () => {
  let files;
  beforeAll(() => {
    files = makeCertificates();
  });
  afterAll(() => files.remove());

  async function pair(serverTls, clientTls) {
    const server = await startLink(tcpServer, { port: 0, tls: serverTls });
    const client = await startLink(tcpClient, { host: 'localhost', port: server.link.port, tls: clientTls });
    return { server: server.host, client: client.host };
  }

  it('admit a peer by its certificate', async () => {
    const { server, client } = await pair({ ...files.server, ca: files.ca }, { ...files.client, ca: files.ca });
    await expect.poll(() => client.peers.length).toBe(1);
    client.peers[0].connection.write(Buffer.from('switch'), { purpose: 'command' });
    await expect.poll(() => String(server.peers[0]?.received())).toBe('switch');
    client.peers[0].connection.close('no answer');
    await expect.poll(() => server.peers[0].closes).toEqual(['the peer reset the connection']);
    expect(client.peers[0].closes).toEqual(['no answer']);
  });

  it('verify the server unless told not to', async () => {
    const careful = await pair(files.server, true);
    await expect.poll(() => careful.client.states.at(-1)).toContain('tls.ca');
    expect(careful.client.peers).toEqual([]);
    const trusting = await pair(files.server, { verify: false });
    await expect.poll(() => trusting.client.peers.length).toBe(1);
  });

  it('refuse a certificate made for another name', async () => {
    const { client } = await pair(files.server, { ca: files.ca, servername: 'other.example' });
    await expect.poll(() => client.states.at(-1)).toContain('another name');
  });

  it.each([
    ['no certificate', () => ({}), 'no client certificate'],
    ["a stranger's certificate", () => files.stranger, 'not signed by'],
  ])('list a peer with %s', async (_, credentials, reason) => {
    const { server } = await pair({ ...files.server, ca: files.ca }, { ca: files.ca, ...credentials() });
    await expect.poll(() => server.unknownPeers[0]?.reason).toContain(reason);
    expect(server.unknownPeers[0].peer).toMatch(/^127\.0\.0\.1:[1-9]/);
    expect(server.peers).toEqual([]);
  });

  it('list a peer that does not speak TLS', async () => {
    const { link, host } = await startLink(tcpServer, { port: 0, tls: files.server });
    (await dialIn(link.port)).write('a plain report');
    await expect.poll(() => host.unknownPeers[0]?.reason).toContain('does not speak TLS');
  });

  it('name the file or passphrase that is wrong', async () => {
    const stateWith = async (tls, secrets) =>
      (await startLink(tcpServer, { port: 0, tls }, recordingHost(secrets))).host.states[0];
    const locked = { cert: files.locked.cert, key: files.locked.key, passphraseEnv: 'KEY' };
    expect(await stateWith({ ...files.server, cert: `${files.directory}/absent.pem` })).toContain('no such file');
    expect(await stateWith({ ...files.server, key: files.client.key })).toContain('does not belong');
    expect(await stateWith(locked, { KEY: 'wrong' })).toContain('passphrase');
    expect(await stateWith(locked, { KEY: files.locked.passphrase })).toBe('listening');
  });
});
