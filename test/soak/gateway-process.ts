// The built `switchyard serve`, which is started again whenever it is killed.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { Mutex } from '../../core/base/async.ts';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const TOKEN = 'soak';

export class GatewayProcess {
  /** Undefined while it is down or starting. Ports are never fixed, so nothing is sent to a stranger that took one. */
  url: string | undefined;
  readonly kills = { serving: 0, starting: 0 };
  lastStartTook = 0;
  private child: ChildProcess | undefined;
  private readonly mutex = new Mutex();
  private portsAsked: Promise<Record<string, number>> | undefined;

  constructor(
    private readonly options: { site: string; data: string; env: object },
    private readonly complain: (text: string) => void,
  ) {}

  start(): void {
    const { site, data, env } = this.options;
    const child = spawn(process.execPath, [CLI, 'serve', '--site', site, '--data', data, '--port', '0'], {
      env: { ...process.env, ...env, SWITCHYARD_TOKEN: TOKEN },
    });
    this.child = child;
    const began = performance.now();
    let output = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (chunk) => {
        output += chunk;
        if (this.child !== child || this.url) return;
        this.url = /running at (\S+)\n/.exec(output)?.[1];
        if (this.url) this.lastStartTook = performance.now() - began;
      });
    }
    child.on('close', (code, signal) => {
      if (this.child !== child) return;
      this.complain(`the gateway ended by itself (${signal ?? code}): ${output.slice(-1500)}`);
      this.url = undefined;
      this.start();
    });
  }

  /** SIGKILL, then `meanwhile`, then a new start. */
  kill(meanwhile?: () => unknown): Promise<void> {
    return this.mutex.run(async () => {
      if (!this.child) return;
      this.kills[this.url ? 'serving' : 'starting']++;
      await this.end('SIGKILL');
      try {
        await meanwhile?.();
      } finally {
        this.start();
      }
    });
  }

  /** No kill falls during `work`. */
  spared(work: () => Promise<void>): Promise<void> {
    return this.mutex.run(work);
  }

  /** Gives the exit code. */
  stop(signal: NodeJS.Signals): Promise<number | null> {
    return this.mutex.run(() => this.end(signal));
  }

  private async end(signal: NodeJS.Signals): Promise<number | null> {
    const { child } = this;
    this.child = undefined;
    this.url = undefined;
    if (!child?.kill(signal)) return null;
    const hung = setTimeout(() => child.kill('SIGKILL'), 60_000);
    const [code] = await once(child, 'exit');
    clearTimeout(hung);
    return code;
  }

  async ask(path: string, method = 'GET', body?: object) {
    if (!this.url) throw new Error('the gateway is down');
    const response = await fetch(`${this.url}/api${path}`, {
      method,
      headers: { authorization: `Bearer ${TOKEN}`, 'content-type': 'application/json' },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(60_000),
    });
    const answer = await response.json();
    if (response.ok) return answer;
    const problem = `${method} ${path} answered ${response.status}: ${answer.error?.message}`;
    if (response.status === 500) this.complain(problem);
    throw new Error(problem);
  }

  health() {
    return this.ask('/health');
  }

  /** Those who ask together share one request. */
  async portOf(link: string): Promise<number> {
    this.portsAsked ??= this.health()
      .then(({ links }) => Object.fromEntries(links.map(({ id, port, state }) => [id, state === 'listening' && port])))
      .finally(() => (this.portsAsked = undefined));
    const port = (await this.portsAsked)[link];
    if (!port) throw new Error(`link ${link} is not listening`);
    return port;
  }
}
