import { expect, onTestFinished } from 'vitest';
import { silentLog } from '../../core/base/log.ts';

/**
 * Starts a link with the test in the gateway's place, so that the test decides when a message is committed.
 * With `receipt`, every message is settled at once.
 */
export async function startHeld(kind, settings, { secrets = {}, receipt, onOpen } = {}) {
  const seen = { messages: [], connections: [], closed: [], gone: [], states: [], notes: [], logs: [] };
  const record = (facts, message) => seen.logs.push([facts, message]);
  const host = {
    log: { ...silentLog, warn: record, error: record },
    opened(connection) {
      seen.connections.push(connection);
      onOpen?.(connection);
      return {
        data(bytes, delivery) {
          const message = { ...delivery, bytes, text: bytes.toString(), connection, settled: false };
          message.settle = (given = { status: 'stored' }) => {
            message.settled = true;
            delivery?.settle(given);
          };
          seen.messages.push(message);
          if (receipt) message.settle(receipt);
        },
        gone: (device) => seen.gone.push(device),
        closed: (reason) => seen.closed.push(reason),
      };
    },
    state: (state, detail) => seen.states.push(detail ? `${state}: ${detail}` : state),
    refused: ({ reason, bytes }) => seen.notes.push(`${reason} ${bytes ?? ''}`),
    traced: (_peer, _direction, bytes, note) => seen.notes.push(`${note} ${bytes}`),
    secret(name) {
      if (!(name in secrets)) throw new Error(`${name} is not set`);
      return secrets[name];
    },
    resolvePath: (path) => path,
  };
  const parsed = kind.settings.parse(settings);
  const link = kind.create(parsed, host);
  onTestFinished(async () => {
    for (const message of seen.messages) if (!message.settled) message.settle();
    await link.stop();
    const told = JSON.stringify([kind.address(parsed), seen.states, seen.notes, seen.logs, seen.closed]);
    for (const secret of Object.values(secrets)) expect(told).not.toContain(secret);
    expect(seen.closed).toHaveLength(seen.connections.length);
  });
  await link.start();
  return {
    ...seen,
    link,
    port: link.port,
    /** Waits for the nth message, counted from 1. */
    async message(nth = 1) {
      await expect.poll(() => seen.messages.length).toBeGreaterThanOrEqual(nth);
      return seen.messages[nth - 1];
    },
    noted: (text) => expect.poll(() => seen.notes.join('\n')).toContain(text),
    stated: (text) => expect.poll(() => seen.states.join('\n')).toContain(text),
  };
}

export const STORED = { status: 'stored' };
export const FAILED = { status: 'failed', reason: 'the disk is full' };

/** The messages with which a link's settings are refused. */
export const problemsOf = (kind, settings) =>
  kind.settings
    .safeParse(settings)
    .error?.issues.map(({ path, message }) => `${path.join('.')}: ${message}`)
    .join('\n');
