import { connect, type Socket } from 'node:net';
import { Backoff } from '../../base/backoff.ts';
import { type EscapeTable, escapeBytes, Unescaper } from '../../wire/links/dtu/escaping.ts';
import { explainNetworkError } from '../../wire/links/network-errors.ts';
import { type Faults, withFaults } from '../faults.ts';
import type { Responder, Running } from '../simulator.ts';

interface DialInOptions extends Faults {
  readonly host?: string;
  readonly port: number;
  readonly registration: Buffer;
  readonly everyPacket?: boolean;
  readonly heartbeat?: Buffer | undefined;
  /** Milliseconds without traffic before a heartbeat. */
  readonly heartbeatEvery?: number;
  /** Also sends a heartbeat before and after each packet, in the same write. */
  readonly glue?: boolean;
  readonly escape?: EscapeTable | undefined;
}

interface SimulatedDtu extends Running {
  /** Dials again and leaves the old socket open but silent, as after a change of cell. */
  roam(): void;
}

/** A DTU that dials the gateway, registers, carries `behind`, and dials again when the connection is lost. */
export function dialIn(
  behind: Responder,
  options: DialInOptions,
  report: (message: string) => void = () => {},
): SimulatedDtu {
  const { host = '127.0.0.1', port, registration, heartbeat, escape: table } = options;
  const backoff = new Backoff(200, 3000);
  const counter = { sent: 0 };
  const sockets = new Set<Socket>();
  let current: Socket | undefined;
  let redial: NodeJS.Timeout | undefined;
  let beat: NodeJS.Timeout | undefined;

  function carry(socket: Socket): void {
    const write = (bytes: Buffer): void => {
      if (socket !== current || !socket.writable) return;
      socket.write(bytes);
      beat?.refresh();
    };
    const send = withFaults(
      { write, reset: () => void (socket.destroyed || socket.resetAndDestroy()) },
      options,
      counter,
    );
    const prefix = options.everyPacket ? [registration] : [];
    const glued = options.glue && heartbeat ? [heartbeat] : [];
    const unescaper = table && new Unescaper(table);
    write(registration);
    if (heartbeat) beat = setInterval(() => write(heartbeat), options.heartbeatEvery ?? 30_000);
    const receive = behind((payload) =>
      send(Buffer.concat([...glued, ...prefix, table ? escapeBytes(payload, table) : payload, ...glued])),
    );
    socket.on('data', (chunk) => {
      backoff.reset();
      try {
        if (socket === current) receive(unescaper?.push(chunk) ?? chunk);
      } catch {
        // What is behind a DTU ignores what it cannot read, and the DTU stays connected.
      }
    });
  }

  function dial(): void {
    clearTimeout(redial);
    clearInterval(beat);
    const socket = connect({ host, port, noDelay: true });
    current = socket;
    sockets.add(socket);
    socket.on('connect', () => {
      if (socket !== current) return;
      report(`Connected to ${host}:${port}.`);
      carry(socket);
    });
    socket.on('error', (error) => report(`${explainNetworkError(error, `${host}:${port}`)}; dialling again`));
    socket.on('close', () => {
      sockets.delete(socket);
      if (socket !== current) return;
      clearInterval(beat);
      redial = setTimeout(dial, backoff.next());
    });
  }

  dial();
  return {
    roam: dial,
    async stop() {
      current = undefined;
      clearTimeout(redial);
      clearInterval(beat);
      for (const socket of sockets) socket.destroy();
    },
  };
}
