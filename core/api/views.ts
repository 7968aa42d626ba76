// The gateway's state in the shapes that the API promises.
import { z } from 'zod';
import { formatTime, type Micros } from '../common/time.ts';
import { type Device, restateAfter } from '../devices/device.ts';
import type { Model } from '../devices/model.ts';
import type { PolledPoint } from '../devices/polled-model.ts';
import type { RunningLink } from '../devices/running-link.ts';
import type { Gateway } from '../gateway.ts';
import type { Host } from '../host.ts';
import { toJson } from '../values/point.ts';
import { jsonValue } from './operation.ts';

const optionalTime = (at: Micros | undefined): string | null => (at === undefined ? null : formatTime(at));

const presenceShape = z.object({
  id: z.string(),
  online: z.boolean(),
  reason: z.string().optional().describe('Why it is offline'),
  since: z.string().nullable().describe('When it last went online or offline'),
});

export const deviceSummaryShape = presenceShape.extend({
  name: z.string().optional(),
  model: z.string(),
  link: z.string(),
  dtu: z.string().optional(),
  tags: z.record(z.string(), z.string()),
  declared: z.boolean().describe('False for a device that a link accepted'),
  steadyMs: z
    .number()
    .optional()
    .describe('With `store: change`: the longest time between two stored values of a point that stays good'),
});

export const deviceShape = deviceSummaryShape.extend({
  peer: z.string().optional(),
  warning: z.string().optional().describe("A fault that leaves its data usable, such as a PLC's low battery"),
  blocked: z.string().optional().describe('Why commands to it are not sent now'),
  overruns: z.number().describe('Polls skipped because the one before had not finished'),
  points: z.record(
    z.string(),
    z.object({
      value: jsonValue,
      quality: z.enum(['good', 'stale', 'bad']),
      reason: z.string().optional(),
      at: z.string().nullable(),
    }),
  ),
});

export type PresenceView = z.infer<typeof presenceShape>;
export type DeviceSummary = z.infer<typeof deviceSummaryShape>;
export type DeviceView = z.infer<typeof deviceShape>;

export function presenceOf({ id, online, reason, since }: Device): PresenceView {
  return { id, online, reason, since: optionalTime(since) };
}

export function summaryOf(device: Device): DeviceSummary {
  const { name, model, link, dtu, tags, declared, store, stale } = device.plan;
  const steadyMs = store === 'change' ? restateAfter(device.plan) + stale : undefined;
  return { ...presenceOf(device), name, model: model.id, link, dtu, tags, declared, steadyMs };
}

export function viewOf(device: Device, gateway: Gateway): DeviceView {
  const now = performance.now();
  const points: DeviceView['points'] = {};
  let time: { at: Micros | undefined; text: string | null } = { at: undefined, text: null };
  device.model.points.forEach(({ name }, index) => {
    const { value, quality, reason, at } = device.stateOf(index, now);
    if (at !== time.at) time = { at, text: optionalTime(at) };
    points[name] = { value: toJson(value), quality, reason, at: time.text };
  });
  const { channel, warning, overruns } = device;
  return {
    ...summaryOf(device),
    peer: channel?.peer,
    warning,
    blocked: gateway.commands.obstacle(device),
    overruns,
    points,
  };
}

const valueTraits = {
  name: z.string(),
  kind: z.enum(['boolean', 'number', 'int64', 'uint64', 'text']),
  unit: z.string().optional(),
  labels: z.record(z.string(), z.string()).optional(),
  min: z.number().optional(),
  max: z.number().optional(),
};

export const modelShape = z.object({
  id: z.string(),
  description: z.string().optional(),
  protocol: z.string(),
  mode: z.enum(['reporting', 'polled']),
  points: z.array(
    z.object({
      ...valueTraits,
      description: z.string().optional(),
      decimals: z.number().optional(),
      address: z.string().optional(),
      writable: z.boolean(),
    }),
  ),
  commands: z.array(
    z.object({
      name: z.string(),
      description: z.string().optional(),
      toggles: z.boolean(),
      arguments: z.array(z.object({ ...valueTraits, default: jsonValue.optional() })),
      feedback: z.object({ point: z.string(), value: jsonValue }).optional(),
    }),
  ),
});
export type ModelView = z.infer<typeof modelShape>;

export function modelView({ id, description, raw, mode, points, commands }: Model): ModelView {
  return {
    ...{ id, description, protocol: String(raw.protocol), mode },
    points: points.map((point) => {
      const { name, kind, unit, labels, description, decimals } = point;
      const {
        address,
        writable = false,
        min,
        max,
      } = mode === 'polled' ? (point as PolledPoint) : ({} as Partial<PolledPoint>);
      return { name, kind, unit, labels, description, decimals, address, writable, min, max };
    }),
    commands: commands.map(({ name, description, toggles = false, arguments: args, feedback }) => ({
      ...{ name, description, toggles },
      arguments: args.map(({ name, kind, unit, labels, min, max, default: usual }) => ({
        ...{ name, kind, unit, labels, min, max },
        default: toJson(usual) ?? undefined,
      })),
      feedback: feedback && { point: feedback.point, value: toJson(feedback.value) },
    })),
  };
}

const linkShape = z.object({
  id: z.string(),
  kind: z.string(),
  name: z.string().optional(),
  address: z.string(),
  port: z.number().optional().describe('The port it listens on'),
  state: z.enum(['stopped', 'connecting', 'connected', 'listening', 'failed']),
  detail: z.string().optional().describe('Why it is down'),
  connections: z.number(),
});
export type LinkView = z.infer<typeof linkShape>;

function linkView({ id, plan, port, state, detail, channels }: RunningLink): LinkView {
  const address = plan.kind.address(plan.settings).replace(/:0\b/, `:${port ?? 0}`);
  return { id, kind: plan.kind.kind, name: plan.name, address, port, state, detail, connections: channels.size };
}

export const sinkHealthShape = z.object({
  id: z.string(),
  kind: z.string(),
  address: z.string(),
  state: z.enum(['stopped', 'connecting', 'ok', 'failed']),
  detail: z.string().optional(),
  backlog: z.number().describe('Rows not delivered yet'),
  lagMs: z.number().describe('The age of the oldest of them'),
  setAside: z.number().describe('Rows that the other side will never take'),
  lost: z.number().describe('Rows that left history before they were delivered'),
  trends: z.boolean().describe('It can be the source of a trend'),
});
export type SinkHealth = z.infer<typeof sinkHealthShape>;

export const healthShape = z.object({
  ok: z.boolean().describe('Storage works, and no link or sink is down'),
  at: z.string(),
  site: z.object({
    name: z.string().optional(),
    simulated: z.boolean(),
    problem: z.string().optional().describe('Why the site file on disk is not in force'),
  }),
  devices: z.object({ total: z.number(), online: z.number(), overruns: z.number() }),
  links: z.array(linkShape),
  storage: z.object({
    state: z.enum(['ok', 'behind', 'failed']),
    detail: z.string().optional(),
    bytes: z.number(),
    freeBytes: z.number(),
    waiting: z.number(),
    incidents: z.array(z.object({ at: z.string(), kind: z.enum(['damaged', 'lost']), detail: z.string() })),
  }),
  sinks: z.array(sinkHealthShape),
});
export type Health = z.infer<typeof healthShape>;

export function healthOf({ gateway, simulated }: Pick<Host, 'gateway' | 'simulated'>): Health {
  const { fleet, field, history, site, liveSite } = gateway;
  const { state, detail, bytes, freeBytes, waiting, incidents } = history.health();
  let overruns = 0;
  for (const device of fleet.devices.values()) overruns += device.overruns;
  const health: Omit<Health, 'ok'> = {
    at: formatTime(Date.now() * 1000),
    site: { name: site.name, simulated, problem: liveSite.problem },
    devices: { total: fleet.devices.size, online: fleet.onlineCount, overruns },
    links: [...field.links.values()].map(linkView),
    storage: {
      state,
      detail,
      bytes,
      freeBytes,
      waiting,
      incidents: incidents.map((one) => ({ ...one, at: formatTime(one.at) })),
    },
    sinks: [],
  };
  for (const report of gateway.healthReports) Object.assign(health, report());
  const down = [...health.links, ...health.sinks].some(
    (part) => part.state === 'failed' || part.state === 'connecting',
  );
  return { ok: state !== 'failed' && !down && gateway.running, ...health };
}
