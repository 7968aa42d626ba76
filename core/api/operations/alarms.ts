import { z } from 'zod';
import { joined, msg } from '../../base/messages.ts';
import { integer } from '../../base/schema.ts';
import { glossaryShape, type Reader, searchFor } from '../../base/search.ts';
import {
  ALARM_EVENTS,
  type Alarm,
  alarmShape,
  byUrgency,
  type Entry,
  entryShape,
  PRIORITIES,
} from '../../features/alarms/alarm.ts';
import { MAX_LISTED } from '../../features/alarms/alarm-list.ts';
import { checkFor, covers } from '../../features/alarms/rules.ts';
import { noteInWords } from '../../features/audit/entry.ts';
import { listOf, millis, operation, time } from '../operation.ts';
import type { Services } from '../services.ts';
import { shownNames } from '../shown-names.ts';

const MAX_SHELVE_TIME = 30 * 864e5;
/** Entries that one call looks through before it answers with what it has. */
const MAX_SEARCHED = 200_000;
const MAX_AUDITED = 10;

const names = listOf(z.string().max(1000), 2 * MAX_LISTED);
const note = z.string().max(500).optional();
const priority = z.enum(PRIORITIES);
const unrecorded = z.string().optional().describe('It is in force, but the disk did not take it, for this reason');

/** The audit names only the first alarms. The alarm journal has them all. */
function audited(
  gateway: Services,
  by: 'id' | 'key',
  asked: readonly string[],
  ...more: (string | undefined)[]
): object {
  const wanted = new Set(asked);
  const found = [...gateway.features.alarms.list.all()].filter((alarm) => wanted.has(alarm[by]));
  const device = found.every((alarm) => alarm.device === found[0]?.device) ? found[0]?.device : undefined;
  const lines = found.slice(0, MAX_AUDITED).map((alarm) => {
    const [deviceName, linkName] = shownNames(gateway, alarm);
    const source = deviceName ?? alarm.device ?? alarm.dtu ?? linkName ?? alarm.link ?? alarm.sink ?? alarm.rule;
    return joined([device === undefined && source, alarm.message], ': ');
  });
  const [others, gone] = [found.length - lines.length, wanted.size - found.length];
  const counts = [others > 0 && msg`other alarms: ${others}`, gone > 0 && msg`alarms that were not listed: ${gone}`];
  return { device, inWords: joined([...lines, ...counts, ...more], '\n') };
}

const counts = z.object({
  active: z.number(),
  unacknowledged: z.number(),
  current: z.number().describe('Active or unacknowledged'),
  shelved: z.number().describe('These are in no other count'),
});

function countsOf(alarms: readonly Alarm[]): z.infer<typeof counts> {
  const current = alarms.filter(({ shelved }) => !shelved);
  return {
    active: current.filter(({ active }) => active).length,
    unacknowledged: current.filter(({ acknowledged }) => !acknowledged).length,
    current: current.length,
    shelved: alarms.length - current.length,
  };
}

function mentions(
  words: readonly string[],
  reader: Reader,
  gateway: Services,
): (alarm: Alarm, entry?: Entry) => boolean {
  const has = searchFor(words, reader);
  return ({ message, detail, rule, device, name, point, link, dtu, sink, server, kind, priority }, entry) =>
    has(
      [
        message,
        detail,
        rule,
        device,
        name,
        point,
        link,
        dtu,
        sink,
        server,
        kind,
        entry?.by,
        entry?.note,
        ...shownNames(gateway, { device, link, point }),
      ],
      [kind, priority, entry?.event],
    );
}

const filter = {
  device: z.string().optional(),
  priority: priority.optional(),
  search: z
    .string()
    .max(200)
    .default('')
    .transform((typed) => typed.toLowerCase().split(/\s+/).filter(Boolean))
    .describe('Words that must all occur'),
  glossary: glossaryShape,
};

const passes = (alarm: Alarm, wanted: { device?: string | undefined; priority?: string | undefined }): boolean =>
  (wanted.device ?? alarm.device) === alarm.device && (wanted.priority ?? alarm.priority) === alarm.priority;

export const alarmOperations = {
  'alarms.list': operation({
    summary: 'The alarms that are active, unacknowledged or shelved, the most urgent first',
    route: 'GET /api/alarms',
    role: 'viewer',
    input: z.object({
      ...filter,
      key: z.string().optional().describe('Only the alarm with this key'),
      show: z.enum(['all', 'current', 'shelved']).default('all'),
      limit: integer(1, 2 * MAX_LISTED).default(1000),
    }),
    output: z.object({
      alarms: z.array(alarmShape),
      matching: z.number().describe('How many there would be without `limit`'),
      counts: counts.describe('Of the whole site'),
    }),
    run(input, { gateway, language }) {
      const isFound = mentions(input.search, { ...input, language }, gateway);
      const all = [...gateway.features.alarms.list.all()];
      const found = all
        .filter(({ key }) => (input.key ?? key) === key)
        .filter(({ shelved }) => input.show === 'all' || (input.show === 'shelved') === (shelved !== undefined))
        .filter((alarm) => passes(alarm, input) && isFound(alarm));
      return { alarms: found.sort(byUrgency).slice(0, input.limit), matching: found.length, counts: countsOf(all) };
    },
  }),
  'alarms.acknowledge': operation({
    summary: 'Acknowledges occurrences by their ids. One that has since been raised again stays unacknowledged.',
    route: 'POST /api/alarms/acknowledge',
    role: 'operator',
    input: z.strictObject({ ids: names, note }),
    output: z.object({ acknowledged: z.array(z.string()), unrecorded }),
    auditFirst: true,
    audit: ({ ids, note }, gateway) => audited(gateway, 'id', ids, noteInWords(note)),
    async run({ ids, note }, { gateway, caller }) {
      const { list, store } = gateway.features.alarms;
      const acknowledged = list.acknowledge(ids, { by: caller.name, note: note || undefined });
      return { acknowledged, unrecorded: await store.flush() };
    },
  }),
  'alarms.shelve': operation({
    summary: 'Keeps alarms quiet for a while, by their keys',
    route: 'POST /api/alarms/shelve',
    role: 'operator',
    input: z.strictObject({
      keys: names,
      for: millis
        .refine((span) => span <= MAX_SHELVE_TIME, msg`must be at most 30d`)
        .describe('Milliseconds, or text such as "8h"'),
      note,
    }),
    output: z.object({ shelved: z.array(z.string()), unrecorded }),
    auditFirst: true,
    audit: ({ keys, for: span, note }, gateway) =>
      audited(gateway, 'key', keys, msg`shelved for ${Math.ceil(span / 60_000)} min`, noteInWords(note)),
    async run(input, { gateway, caller }) {
      const { list, store } = gateway.features.alarms;
      const shelved = list.shelve(input.keys, input.for, { by: caller.name, note: input.note || undefined });
      return { shelved, unrecorded: await store.flush() };
    },
  }),
  'alarms.unshelve': operation({
    summary: 'Ends shelves early',
    route: 'POST /api/alarms/unshelve',
    role: 'operator',
    input: z.strictObject({ keys: names }),
    output: z.object({ unshelved: z.array(z.string()), unrecorded }),
    auditFirst: true,
    audit: ({ keys }, gateway) => audited(gateway, 'key', keys),
    async run({ keys }, { gateway, caller }) {
      const { list, store } = gateway.features.alarms;
      return { unshelved: list.unshelve(keys, { by: caller.name }), unrecorded: await store.flush() };
    },
  }),
  'alarms.journal': operation({
    summary: 'What happened to alarms, newest first',
    route: 'GET /api/alarms/journal',
    role: 'viewer',
    input: z.object({
      ...filter,
      event: z.enum(ALARM_EVENTS).optional(),
      from: time.optional(),
      to: time.optional(),
      before: integer(1, Number.MAX_SAFE_INTEGER).optional().describe('The `next` of the page before'),
      limit: integer(1, 10_000).default(100),
    }),
    output: z.object({
      entries: z.array(entryShape),
      next: z.number().optional().describe('There may be more, even after a short page'),
    }),
    run(input, { gateway, signal, language }) {
      const isFound = mentions(input.search, { ...input, language }, gateway);
      return gateway.features.alarms.store.journal.page({
        ...input,
        signal,
        maxSearched: MAX_SEARCHED,
        matches: (entry) =>
          (input.event ?? entry.event) === entry.event && passes(entry.alarm, input) && isFound(entry.alarm, entry),
      });
    },
  }),
  'alarms.limits': operation({
    summary: 'The limits and states that are watched on these points',
    role: 'viewer',
    input: z.object({
      points: z
        .array(
          z.object({
            model: z.string(),
            point: z.string().optional(),
            devices: z.array(z.string()).max(10_000).optional(),
          }),
        )
        .max(100),
    }),
    output: z.array(
      z.object({
        rule: z.string(),
        point: z.string(),
        test: z.enum(['above', 'below', 'is', 'isNot']),
        value: z.union([z.boolean(), z.number(), z.string()]),
        unit: z.string().optional(),
        priority,
        message: z.string(),
      }),
    ),
    run({ points }, { gateway }) {
      const checks = points.flatMap(({ model, point, devices }) => {
        const plans = devices?.flatMap((id) => gateway.devices.get(id)?.plan ?? []);
        return (gateway.features.alarms.rules.checks.get(model) ?? [])
          .filter((check) => (point ?? check.point.name) === check.point.name)
          .filter((check) => plans?.some((plan) => covers(check, plan)) ?? true)
          .flatMap((check) => {
            if (!check.limit) return [check];
            // A limit that moves has no level to draw. One of parameters has one for each device.
            const own = (plans ?? gateway.devices.ofModel(model).map(({ plan }) => plan)).filter((plan) =>
              covers(check, plan),
            );
            const fixed = own.map((plan) => checkFor(check, plan)).filter(({ limit }) => !limit);
            return [...new Map(fixed.map((one) => [one.raiseAt, one])).values()];
          });
      });
      return [...new Set(checks)].map(({ rule, point, test, raiseAt, priority, message }) => ({
        ...{ rule, point: point.name, test, unit: point.unit, priority, message },
        value: typeof raiseAt === 'bigint' ? String(raiseAt) : raiseAt,
      }));
    },
  }),
};
