import { z } from 'zod';
import { flag, hex, integer } from '../../base/schema.ts';
import { formatTime, nowMicros } from '../../base/time.ts';
import { readId } from '../../field/reporting/read-id.ts';
import { traceEntryShape } from '../../wire/trace/trace.ts';
import { ROLES } from '../access.ts';
import { noInput, noOutput, operation } from '../operation.ts';
import { healthOf, healthShape } from '../views.ts';

export const statusOperations = {
  'health.get': operation({
    summary: 'The state of links, storage and sinks',
    route: 'GET /api/health',
    role: 'viewer',
    input: noInput,
    output: healthShape,
    run: (_, { host, caller }) => healthOf(host, caller.role === 'engineer'),
  }),
  'caller.get': operation({
    summary: 'Who is asking',
    role: 'viewer',
    input: noInput,
    output: z.object({ name: z.string(), role: z.enum(ROLES) }),
    run: (_, { caller }) => ({ name: caller.name, role: caller.role }),
  }),
  'clock.get': operation({
    summary: "The gateway's clock, for a command's `notAfter`",
    route: 'GET /api/clock',
    role: 'viewer',
    input: noInput,
    output: z.object({ at: z.string() }),
    run: () => ({ at: formatTime(nowMicros()) }),
  }),
  'trace.list': operation({
    summary: 'Recent frames, decoded, oldest first',
    route: 'GET /api/trace',
    role: 'viewer',
    input: z.object({
      link: z.string().optional(),
      device: z.string().optional(),
      direction: traceEntryShape.shape.direction.optional(),
      after: integer(0, Number.MAX_SAFE_INTEGER).optional().describe('Only entries with a higher `seq`'),
      before: integer(0, Number.MAX_SAFE_INTEGER).optional().describe('Only entries with a lower `seq`'),
      unclaimed: flag.optional().describe('With `device`: also discarded bytes that name no device and may be its own'),
      limit: integer(1, 5000).default(500),
    }),
    output: z.object({ entries: z.array(traceEntryShape), lastSeq: z.number().describe('Of the whole trace') }),
    run({ unclaimed, ...query }, { gateway: { trace, devices } }) {
      const unclaimedOn = unclaimed ? devices.get(query.device ?? '')?.plan.link : undefined;
      return { entries: trace.query({ ...query, unclaimedOn }), lastSeq: trace.lastSeq };
    },
  }),
  'strangers.list': operation({
    summary: 'Peers that matched no device, with their bytes and the reason',
    route: 'GET /api/unknown-peers',
    role: 'viewer',
    input: noInput,
    output: z.array(
      z.object({
        link: z.string(),
        peer: z.string(),
        reason: z.string(),
        hex: z.string(),
        device: z.string().optional().describe('The id it gave'),
        dtu: z.string().optional().describe('The registration it gave'),
        firstAt: z.string(),
        lastAt: z.string(),
        count: z.number(),
      }),
    ),
    run: (_, { gateway }) =>
      gateway.unknownPeers.list().map(({ link, peer, reason, bytes, device, dtu, firstAt, lastAt, count }) => ({
        ...{ link, peer, reason, hex: bytes?.toString('hex') ?? '', device, dtu, count },
        ...{ firstAt: formatTime(firstAt), lastAt: formatTime(lastAt) },
      })),
  }),
  'strangers.identify': operation({
    summary: "The models that can read an unknown peer's bytes, each with the device id that it finds there",
    role: 'engineer',
    input: z.strictObject({ hex }),
    output: z.array(z.object({ model: z.string(), device: z.string().optional() })),
    run: (input, { gateway }) =>
      [...gateway.site.models.values()].flatMap((model) => {
        const read = model.mode === 'reporting' ? readId(model, Buffer.from(input.hex, 'hex')) : undefined;
        return read?.fits ? [{ model: model.id, device: read.device }] : [];
      }),
  }),
  'strangers.clear': operation({
    summary: 'Empties the list of unknown peers',
    role: 'engineer',
    input: noInput,
    output: noOutput,
    audit: () => undefined,
    run(_, { gateway }) {
      gateway.unknownPeers.dismiss(() => true);
      return {};
    },
  }),
};
