import { z } from 'zod';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { id, integer } from '../../base/schema.ts';
import { sinkIncidentShape } from '../../features/sinks/cursors.ts';
import { sinkHealthShape } from '../../features/sinks/health.ts';
import { jsonValue, noInput, noOutput, operation } from '../operation.ts';

const oneSink = z.strictObject({ id });

export const sinkOperations = {
  'sinks.list': operation({
    summary: "Each sink's state, its cursor and what has gone wrong",
    route: 'GET /api/sinks',
    role: 'viewer',
    input: noInput,
    output: z.array(
      sinkHealthShape.extend({
        seq: z.number().describe('The last row that it has dealt with'),
        alarmBacklog: z.number().describe('Entries of the alarm journal not delivered yet'),
        incidents: z.array(sinkIncidentShape),
      }),
    ),
    run: (_, { gateway, caller }) =>
      [...gateway.features.sinks.followers.values()].map((follower) => ({
        ...follower.health(caller.role === 'engineer'),
        seq: follower.cursor.seq,
        alarmBacklog: follower.alarmBacklog,
        incidents: follower.incidents(caller.role === 'engineer'),
      })),
  }),
  'sinks.setAside': operation({
    summary: 'The rows that a sink will never take, newest first',
    route: 'GET /api/sinks/{id}/set-aside',
    role: 'viewer',
    input: oneSink.extend({ limit: integer(1, 10_000).default(200) }),
    output: z.object({
      entries: z.array(
        z.object({
          at: z.string(),
          reason: z.string(),
          row: z.object({
            seq: z.number(),
            device: z.string(),
            model: z.string(),
            at: z.string(),
            values: z.record(z.string(), jsonValue),
          }),
        }),
      ),
    }),
    async run({ id, limit }, { gateway }) {
      const follower = gateway.features.sinks.follower(id);
      const entries = follower.cursor.setAside === 0 ? [] : await follower.setAside.list(limit);
      // The first release stored reasons as the sink gave them.
      const reasons = new Map(entries.map(({ reason }) => [reason, reason]));
      for (const reason of reasons.keys()) reasons.set(reason, follower.withoutSecrets(reason));
      return { entries: entries.map((entry) => ({ ...entry, reason: reasons.get(entry.reason) ?? '' })) };
    },
  }),
  'sinks.test': operation({
    summary: "Tries a sink's settings without saving them or sending a row",
    role: 'engineer',
    input: z.strictObject({
      entry: z.record(z.string(), z.unknown()),
      password: z.string().max(4096).optional().describe('Stands in for the secret that passwordEnv names'),
    }),
    output: z.object({ outcome: z.enum(['ok', 'failed', 'untestable']), reason: z.string().optional() }),
    // It sends a stored secret to an address of the caller's choosing.
    audit: ({ entry: { id, kind, url, passwordEnv } }) => ({ id, kind, passwordEnv, hosts: hostsOf(url) }),
    async run({ entry, password }, { gateway, signal }) {
      try {
        return {
          outcome: (await gateway.features.sinks.test(entry, signal, password))
            ? ('ok' as const)
            : ('untestable' as const),
        };
      } catch (error) {
        if (error instanceof SwitchyardError && error.code === 'too-many') throw error;
        return { outcome: 'failed' as const, reason: messageOf(error) };
      }
    },
  }),
  'sinks.retry': operation({
    summary: 'Tries a failed sink now, without waiting for its next turn',
    role: 'operator',
    input: oneSink,
    output: noOutput,
    run({ id }, { gateway }) {
      gateway.features.sinks.follower(id).retry();
      return {};
    },
  }),
  'sinks.rewind': operation({
    summary: 'Sends all of history to a sink again',
    role: 'engineer',
    input: oneSink,
    output: noOutput,
    audit: (input) => input,
    run: ({ id }, { gateway }) => gateway.features.sinks.rewind(id).then(() => ({})),
  }),
  'sinks.dismiss': operation({
    summary: "Clears a sink's incidents and its list of rows set aside",
    role: 'engineer',
    input: oneSink,
    output: noOutput,
    audit: (input) => input,
    run: ({ id }, { gateway }) => gateway.features.sinks.dismiss(id).then(() => ({})),
  }),
};

/** Only the hosts, since a URL that is about to be refused may hold a password. */
function hostsOf(url: unknown): string[] {
  return [url].flat().flatMap((one) => {
    try {
      return new URL(String(one)).host;
    } catch {
      return [];
    }
  });
}
