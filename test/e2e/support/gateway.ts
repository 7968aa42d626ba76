import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const CLI = join(import.meta.dirname, '../../../dist/cli.js');

/** The built `switchyard serve` on a free port, or `switchyard demo` when `site` is 'demo'. */
export class RunningGateway {
  readonly token = 'token-for-tests';
  readonly folder = mkdtempSync(join(tmpdir(), 'switchyard-e2e-'));
  readonly sitePath = join(this.folder, 'site.yaml');
  url = '';
  output = '';
  process;

  constructor(
    readonly site: string,
    readonly env = {},
  ) {
    if (site !== 'demo') writeFileSync(this.sitePath, site);
  }

  /** After `kill` it starts again on the same port, with the same data. */
  async start() {
    const command = this.site === 'demo' ? ['demo'] : ['serve', '--site', this.sitePath];
    const port = this.url ? new URL(this.url).port : '0';
    this.output = '';
    this.process = spawn(process.execPath, [CLI, ...command, '--data', join(this.folder, 'data'), '--port', port], {
      env: { ...process.env, TZ: 'UTC', SWITCHYARD_TOKEN: this.token, ...this.env },
    });
    this.url = await new Promise((resolve, reject) => {
      this.process.stderr.on('data', (text) => (this.output += text));
      this.process.stdout.on('data', (text) => {
        this.output += text;
        const url = /running at (https?:\/\/127\.0\.0\.1:\d+)/.exec(this.output)?.[1];
        if (url) resolve(url);
      });
      this.process.on('close', () =>
        reject(new Error(`The gateway ended (was "npm run build" run?):\n${this.output}`)),
      );
    });
  }

  async kill() {
    if (!this.process || this.process.exitCode !== null || this.process.signalCode !== null) return;
    this.process.kill('SIGKILL');
    await once(this.process, 'exit');
  }

  async dispose() {
    await this.kill();
    rmSync(this.folder, { recursive: true, force: true });
  }

  /** `api('GET', '/api/health')`; throws unless the status is 2xx. */
  async api(method, path, body?) {
    const response = await fetch(this.url + path, {
      method,
      headers: { authorization: `Bearer ${this.token}`, ...(body && { 'content-type': 'application/json' }) },
      body: body && JSON.stringify(body),
    });
    if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${await response.text()}`);
    return response.json();
  }

  /** The port that a link with `port: 0` was given. */
  async portOf(link) {
    return (await this.api('GET', '/api/health')).links.find(({ id }) => id === link)?.port;
  }

  siteFile() {
    return readFileSync(this.sitePath, 'utf8');
  }
}
