import type { Caller } from '../../api/access.ts';
import { perform } from '../../api/perform.ts';
import type { ApiServer, ServerOptions } from '../../api/server.ts';
import { type DeviceView, viewOf } from '../../api/views.ts';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { nowMicros } from '../../base/time.ts';
import type { StartedCommand } from '../../field/commands/commands.ts';
import type { CommandOptions, CommandRecord, CommandResult } from '../../field/connections/command-record.ts';
import type { Fault } from '../../field/devices/events.ts';
import type { Handler } from '../../field/reporting/handlers.ts';
import type { SiteChange } from '../../site/changes.ts';
import type { GatewayOptions } from '../gateway.ts';
import { openHost } from '../host.ts';
import { type Destination, Dialled } from './dialled.ts';
import { type Queries, queriesOver } from './queries.ts';

export interface GatewayEventMap {
  online: DeviceView;
  offline: DeviceView;
  heartbeat: DeviceView;
  /** A value or a quality has changed. */
  values: DeviceView;
  /** A command has its outcome. */
  command: CommandResult;
  /** Never thrown: it is safe not to listen. */
  error: Fault;
}

type Arguments = Readonly<Record<string, unknown>>;

export type Request = Destination &
  CommandOptions &
  ({ readonly command: string; readonly args?: Arguments } | { readonly point: string; readonly value: unknown });

export interface Gateway extends Queries {
  /** Returns a function that stops listening. */
  on<Name extends keyof GatewayEventMap>(
    event: Name,
    listener: (payload: GatewayEventMap[Name]) => unknown,
  ): () => void;
  /** Returns a function that removes the handler. */
  handle(handler: Handler): () => void;
  /** Sends a command, once. It rejects only when the device or the command does not exist. */
  command(device: string, name: string, args?: Arguments, options?: CommandOptions): Promise<CommandResult>;
  /** The same in the background. */
  startCommand(device: string, name: string, args?: Arguments, options?: CommandOptions): StartedCommand;
  write(device: string, point: string, value: unknown, options?: CommandOptions): Promise<CommandResult>;
  /** A command or a write to a host and port that no link declares. The connection is made for it. */
  request(request: Request): Promise<CommandResult>;
  /** Edits the site and applies it: all of the changes, or none. */
  change(changes: readonly SiteChange[]): Promise<void>;
  /** Serves the console and the API until `stop`. */
  serve(options: ServerOptions): Promise<{ readonly url: string; readonly token: string }>;
  /** Commits what waits and closes everything. */
  stop(): Promise<void>;
}

const PROGRAM: Caller = { name: 'a program', role: 'engineer' };
const NEVER = new AbortController().signal;

/** Starts a gateway in this process. Resolves once every link has started. */
export async function createGateway(options: GatewayOptions): Promise<Gateway> {
  for (const key of ['site', 'data'] as const)
    if (!options?.[key]) throw new SwitchyardError('invalid', msg`createGateway needs "${key}"`);
  let stopDeferring = (): void => {};
  const host = await openHost(options, ({ links }) => (stopDeferring = links.defer()));
  // The caller adds its handlers and listeners as soon as this resolves, and they must not miss the first reports.
  setImmediate(stopDeferring);
  const core = host.real;
  const dialled = new Dialled(core);
  const servers: ApiServer[] = [];
  let stopped = false;
  const call = (name: string, input: object, signal = NEVER): Promise<unknown> =>
    perform(name, input, { host, caller: PROGRAM, signal, progress() {} });
  const startCommand: Gateway['startCommand'] = (id, ...rest) => core.commands.start(core.device(id), ...rest);

  return {
    ...queriesOver(call),
    on(event: keyof GatewayEventMap, listener: (payload: never) => unknown) {
      const tell = listener as (payload: unknown) => unknown;
      if (event === 'error') return core.events.on('fault', tell);
      if (event === 'command')
        return core.events.on('command', (record: CommandRecord) => record.outcome && tell(record));
      if (!['online', 'offline', 'heartbeat', 'values'].includes(event)) {
        throw new SwitchyardError('invalid', msg`there is no event "${event}"`);
      }
      return core.events.on(event, (device) => tell(viewOf(device, core)));
    },
    handle: (handler) => core.handlers.add(handler),
    startCommand,
    command: async (...request) => startCommand(...request).result,
    write: async (id, ...rest) => core.commands.startWrite(core.device(id), ...rest).result,
    request(request) {
      // Setting the link up counts towards the deadline.
      const notAfter = request.deadline === undefined ? undefined : nowMicros() + request.deadline * 1000;
      const options = { ...request, notAfter };
      return dialled.use(request, (device) =>
        'command' in request
          ? core.commands.start(device, request.command, request.args, options).result
          : core.commands.startWrite(device, request.point, request.value, options).result,
      );
    },
    change: async (changes) => void (await call('site.change', { changes })),
    async serve(serverOptions) {
      const { serveApi } = await import('../../api/server.ts');
      const server = await serveApi(host, serverOptions);
      if (stopped) {
        await server.stop();
        throw new SwitchyardError('unavailable', msg`the gateway has stopped`);
      }
      servers.push(server);
      return { url: server.url, token: host.access.adminToken };
    },
    async stop() {
      stopped = true;
      await host.stop();
      await Promise.all(servers.splice(0).map((server) => server.stop()));
    },
  };
}
