import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/**
 * Makes PEM files with openssl and returns their paths: an authority `ca`, a `server` (localhost and
 * 127.0.0.1) and a `client` that it signed, a `stranger` that signed itself, and the server's key
 * `locked` with a passphrase. Call `remove()` afterwards; skip with `lacks('openssl')`.
 */
export function makeCertificates() {
  const directory = mkdtempSync(join(tmpdir(), 'switchyard-tls-'));
  const openssl = (line) => execFileSync('openssl', line.split(' '), { cwd: directory, stdio: 'pipe' });
  const newKey = '-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes';
  const pair = (name) => ({ cert: join(directory, `${name}.pem`), key: join(directory, `${name}.key`) });

  writeFileSync(join(directory, 'names'), 'subjectAltName=DNS:localhost,IP:127.0.0.1\n');
  for (const name of ['ca', 'stranger']) {
    openssl(`req -x509 ${newKey} -subj /CN=${name} -days 2 -keyout ${name}.key -out ${name}.pem`);
  }
  for (const name of ['server', 'client']) {
    openssl(`req ${newKey} -subj /CN=${name} -keyout ${name}.key -out ${name}.csr`);
    openssl(
      `x509 -req -in ${name}.csr -CA ca.pem -CAkey ca.key -CAcreateserial -days 2 -extfile names -out ${name}.pem`,
    );
  }
  openssl('pkey -in server.key -aes128 -passout pass:open-sesame -out locked.key');

  return {
    directory,
    ca: pair('ca').cert,
    server: pair('server'),
    client: pair('client'),
    stranger: pair('stranger'),
    locked: { cert: pair('server').cert, key: pair('locked').key, passphrase: 'open-sesame' },
    remove: () => rmSync(directory, { recursive: true, force: true }),
  };
}
