import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get } from 'node:https';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { plainTextWarning } from '../../../core/app/cli/serve.ts';
import { makeCertificates } from '../../support/certificates.ts';
import { runCli, startCli } from '../../support/cli.ts';
import { dial } from '../../support/field-peers.ts';
import { scratchFolder } from '../../support/gateway.ts';
import { lacks } from '../../support/tools.ts';
import { openSocket, startYard } from './support.ts';

const serve = (folder) => [
  'serve',
  '--site',
  join(folder, 'site.yaml'),
  '--data',
  join(folder, 'data'),
  '--create',
  '--port',
  '0',
];

it('a forgotten password is reset on the PC while the gateway is stopped, and that is audited', async () => {
  const before = await startYard({ ada: 'engineer' });
  const token = await before.tokenOf('ada');
  const accounts = (...args) => runCli(['accounts', ...args, '--data', join(before.folder, 'data')]);
  expect(await accounts('reset', 'ada')).toMatchObject({ status: 1, stderr: expect.stringMatching(/Stop it first/) });
  await before.stop();
  expect((await accounts('list')).stdout).toBe('ada\tengineer\n');
  expect((await accounts('reset', 'eve')).stderr).toMatch(/no account "eve"/);
  const [, password] = /is now: (\S+)/.exec((await accounts('reset', 'ada')).stdout);

  const yard = await startYard({}, { folder: before.folder });
  expect([(await yard.signIn('ada')).status, await yard.statusFor(token)]).toEqual([401, 401]);
  expect((await yard.signIn('ada', password)).status).toBe(200);
  expect(await yard.audit({ by: 'command line' })).toMatchObject([{ detail: 'account: ada, password: (hidden)' }]);
  expect(await yard.audit({ text: 'cleanly' })).toEqual([]);
});

it('serve prints no token once there are accounts', async () => {
  const { folder, stop } = await startYard({ ada: 'engineer' });
  await stop();
  const { match } = await startCli(serve(folder), /running at (.*)\n/, { SWITCHYARD_TOKEN: '' });
  expect(match[1]).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
});

it.skipIf(lacks('openssl'))('serve speaks HTTPS and WSS, and stops though a peer never shakes hands', async () => {
  const { ca: caPath, locked, stranger, remove } = makeCertificates();
  onTestFinished(remove);
  const [folder, ca] = [scratchFolder(), readFileSync(caPath)];
  expect((await runCli([...serve(folder), '--cert', locked.cert])).stderr).toMatch(/both --cert and --key/);
  expect((await runCli([...serve(folder), '--cert', locked.cert, '--key', stranger.key])).stderr).toMatch(
    /does not belong/,
  );

  const { match, child, exited } = await startCli(
    [...serve(folder), '--cert', locked.cert, '--key', locked.key, '--passphrase-env', 'KEY_PHRASE'],
    /running at (https:\S+:(\d+))\n/,
    { SWITCHYARD_TOKEN: 'chosen', KEY_PHRASE: locked.passphrase },
  );
  const [, url, port] = match;
  const headers = { authorization: 'Bearer chosen', origin: url };
  const [response] = await once(get(`${url}/api/health`, { ca, headers }), 'response');
  expect(response.resume().statusCode).toBe(200);
  expect(await (await openSocket(url, 'chosen', { ca })).call('caller.get')).toMatchObject({ role: 'engineer' });
  await expect(fetch(`http://127.0.0.1:${port}/api/health`)).rejects.toThrow();
  await dial(Number(port));
  child.kill('SIGTERM');
  expect((await exited)[0]).toBe(0);
});

it('serve warns only when it is open to the network without TLS', () => {
  expect(plainTextWarning({ host: '0.0.0.0' })).toMatch(/without encryption.*--cert and --key/);
  for (const options of [{}, { host: '::1' }, { host: '0.0.0.0', tls: {} }])
    expect(plainTextWarning(options)).toBeUndefined();
});
