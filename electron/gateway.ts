import { EventEmitter } from 'node:events';
import { existsSync } from 'node:fs';
import { powerSaveBlocker } from 'electron';
import { type ApiServer, serveApi } from '../core/api/server.ts';
import { type Host, openHost } from '../core/app/host.ts';
import { Mutex } from '../core/base/async.ts';
import { SwitchyardError } from '../core/base/errors.ts';
import type { DataPaths } from '../core/features/backup/backup.ts';

export interface Setup extends DataPaths {
  /** Paths that the user chose. A missing one may be on an unplugged disk, so it is not recreated empty. */
  readonly mustExist: readonly string[];
  /** The loopback port for programs, if they are served. */
  readonly port: number | undefined;
}

/** The gateway inside this process, through its starts and stops. */
export class HostedGateway extends EventEmitter<{ change: []; cannotStart: [unknown]; cannotServe: [unknown] }> {
  host: Host | undefined;
  server: ApiServer | undefined;
  private awake: number | undefined;
  private ended = false;
  private readonly mutex = new Mutex();

  constructor(private readonly setup: () => Setup) {
    super();
  }

  /** Brings the gateway and its server in line with the set-up. Failures are events. */
  start(): Promise<void> {
    return this.mutex.run(async () => {
      if (this.ended) return;
      await this.open().catch((error: unknown) => this.emit('cannotStart', error));
      await this.serve().catch((error: unknown) => this.emit('cannotServe', error));
      this.emit('change');
    });
  }

  /** Restarts the gateway afterwards, even if `work` fails. */
  whileStopped<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.mutex.run(() => this.close().then(work)).finally(() => this.start());
  }

  end(): Promise<void> {
    this.ended = true;
    return this.mutex.run(() => this.close());
  }

  /** Opens the console in a browser, signed in unless the token is the user's own. */
  get link(): string {
    const access = this.host?.access;
    return `${this.server?.url}${access?.generated ? `/#token=${access.adminToken}` : ''}`;
  }

  /** Also true while the gateway cannot start, because nobody could sign in to fix it. */
  get engineerPresent(): boolean {
    const access = this.host?.access;
    return !access?.hasAccounts || access.authenticate(access.deskToken)?.role === 'engineer';
  }

  private async open(): Promise<void> {
    if (this.host) return;
    const { site, data, mustExist } = this.setup();
    const missing = mustExist.find((path) => !existsSync(path));
    if (missing) throw new SwitchyardError('not-found', `${missing} is not there. Is its disk connected?`);
    this.host = await openHost({ site, data, create: true });
    this.awake = powerSaveBlocker.start('prevent-app-suspension');
  }

  private async serve(): Promise<void> {
    const { port } = this.setup();
    if (port === undefined) await this.stopServing();
    else if (this.host) this.server ??= await serveApi(this.host, { port });
  }

  private async stopServing(): Promise<void> {
    const { server } = this;
    this.server = undefined;
    await server?.stop();
  }

  private async close(): Promise<void> {
    const { host, awake } = this;
    [this.host, this.awake] = [undefined, undefined];
    // The gateway stops before the server, so that commands under way can still be answered.
    await host?.stop();
    await this.stopServing();
    this.emit('change');
    if (awake !== undefined) powerSaveBlocker.stop(awake);
  }
}
