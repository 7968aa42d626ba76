// `switchyard/client`: reaches devices through a running gateway. What is exported here keeps working.
import type { DeviceView, PresenceView } from '../../api/views.ts';
import { Emitter } from '../../base/emitter.ts';
import { SwitchyardError } from '../../base/errors.ts';
import type { CommandRecord, CommandResult } from '../../field/connections/command-record.ts';
import type { Fault } from '../../field/devices/events.ts';
import { type Cancellable, type Queries, queriesOver } from '../library/queries.ts';
import { GatewayConnection, unlessAborted } from './connection.ts';
import { Sender } from './sender.ts';
import type { SendOptions, SendResult } from './types.ts';

export type { CommandResult, DeviceView, SendOptions, SendResult };
export { SwitchyardError };

export interface ClientOptions {
  /** As `switchyard serve` prints it: `http://127.0.0.1:7700`. */
  readonly url: string;
  readonly token: string;
  /** A certificate to trust for an `https` gateway, as PEM. */
  readonly ca?: string | Buffer;
  /** Milliseconds that a query may take; 30,000 by default. */
  readonly timeout?: number;
}

export interface ClientEventMap {
  /** A device's latest state. A slow listener gets fewer, never older ones. */
  values: DeviceView;
  presence: PresenceView;
  /** Any command has its outcome. One that this client started is told even if it ended while disconnected. */
  command: CommandResult;
  error: Fault;
  /** True on connecting, false on losing the gateway: values heard before are no longer live. */
  connection: boolean;
}

type Arguments = Readonly<Record<string, unknown>>;

export interface Client extends Queries {
  /** Sends a command, once, and resolves with its outcome. Rejects when it does not exist or is not allowed. */
  command(device: string, name: string, args?: Arguments, options?: SendOptions): Promise<SendResult>;
  write(device: string, point: string, value: unknown, options?: SendOptions): Promise<SendResult>;
  /** Resolves with the command's id once the gateway has it. Its outcome comes by `outcome` or the `command` event. */
  startCommand(device: string, name: string, args?: Arguments, options?: SendOptions): Promise<string>;
  outcome(id: string, options?: Cancellable): Promise<CommandResult>;
  /** Returns a function that stops listening. */
  on<Name extends keyof ClientEventMap>(event: Name, listener: (payload: ClientEventMap[Name]) => unknown): () => void;
  close(): void;
}

const TOPICS = { values: 'values', presence: 'presence', command: 'command', error: 'fault', connection: 'reset' };

function eventsAddress(url: string): URL {
  try {
    const address = new URL('/api/events?topics=', url.replace(/^http/i, 'ws'));
    if (/^wss?:$/.test(address.protocol)) return address;
  } catch {
    // The same advice fits.
  }
  throw new SwitchyardError('invalid', "the gateway's address must be a URL such as http://127.0.0.1:7700");
}

/** Connects on first use, reconnects, and resubscribes. */
export function createClient({ url, token, ca, timeout = 30_000 }: ClientOptions): Client {
  if (typeof token !== 'string' || !/^[ -~\x80-\xff]+$/.test(token))
    throw new SwitchyardError('invalid', 'the token is missing, or holds a line end or the like');
  const events = new Emitter<ClientEventMap>((error) => process.emitWarning(error as Error));
  const listened: (keyof ClientEventMap)[] = [];
  /** Commands started here whose outcome has not been told. */
  const untold = new Set<string>();

  function tell(record: CommandRecord): void {
    if (!record.outcome) return;
    untold.delete(record.id);
    events.emit('command', record as CommandResult);
  }

  const connection = new GatewayConnection(
    eventsAddress(url),
    { headers: { authorization: `Bearer ${token}` }, ca },
    {
      event({ type, ...body }) {
        const { devices = [], command } = body as { devices?: DeviceView[]; command?: CommandRecord };
        if (type === 'values' || type === 'presence') for (const device of devices) events.emit(type, device);
        else if (type === 'fault') events.emit('error', body as Fault);
        else if (command) tell(command);
      },
      state(connected) {
        events.emit('connection', connected);
        for (const id of connected ? untold : []) {
          const asked = connection.send('commands.get', { id }) as Promise<CommandRecord>;
          asked.then((record) => untold.has(id) && tell(record)).catch(() => {});
        }
      },
    },
  );
  const sender = new Sender(connection);

  async function call(name: string, input: object, signal?: AbortSignal, patience = timeout): Promise<unknown> {
    const end = new AbortController();
    const timer = setTimeout(
      () => end.abort(new SwitchyardError('timeout', 'the gateway did not answer in time')),
      patience,
    );
    const answer = connection.open().then(() => connection.send(name, input, end.signal));
    return unlessAborted(unlessAborted(answer, end.signal), signal).finally(() => {
      clearTimeout(timer);
      end.abort();
    });
  }

  const resubscribe = (): void =>
    connection.subscribe({ topics: [...new Set(listened)].map((event) => TOPICS[event]) });

  return {
    ...queriesOver(call),
    command: (id, name, args, options = {}) =>
      sender.send('commands.send', { id, name, args }, options) as Promise<SendResult>,
    write: (id, name, value, options = {}) =>
      sender.send('points.write', { id, name, value }, options) as Promise<SendResult>,
    async startCommand(id, name, args, options = {}) {
      const started = await sender.send('commands.send', { id, name, args, wait: false }, options);
      if (started.id === undefined)
        throw new SwitchyardError('unavailable', `${started.outcome}: ${started.reason} (key ${started.key})`);
      if (!started.outcome && listened.includes('command')) untold.add(started.id);
      return started.id;
    },
    outcome: (id, options) =>
      call('commands.get', { id, wait: true }, options?.signal, 660_000) as Promise<CommandResult>,
    on(event, listener) {
      if (!Object.hasOwn(TOPICS, event)) throw new SwitchyardError('invalid', `there is no event "${event}"`);
      const stop = events.on(event, listener);
      let listening = true;
      listened.push(event);
      resubscribe();
      return () => {
        if (listening) listened.splice(listened.indexOf(event), 1);
        listening = false;
        stop();
        resubscribe();
      };
    },
    close: () => connection.close(),
  };
}
