import { z } from 'zod';
import { msg } from '../../../base/messages.ts';
import { byteSize, columnName, duration, flag, integer, number, span, text } from '../../../base/schema.ts';
import { pointSettings } from '../../../base/values/point.ts';
import { truthSettings } from '../../../base/values/truth.ts';
import { zoneOf } from '../../../base/zones.ts';
import { METHODS } from '../../links/http/messages.ts';
import { definition } from '../frames/definition.ts';
import { path } from './path.ts';

const type = z
  .enum([
    'bool',
    'int8',
    'uint8',
    'int16',
    'uint16',
    'int32',
    'uint32',
    'int48',
    'uint48',
    'int64',
    'uint64',
    'float32',
    'float64',
    'string',
  ])
  .default('float64');

const point = pointSettings.extend({
  type,
  path: path.optional(),
  scale: number.refine((scale) => scale !== 0, msg`must not be 0`).optional(),
  offset: number.optional(),
  /** The device sends this number or flag as text: `"21.5"`. */
  quoted: flag.default(false),
  ...truthSettings,
  /** The request that reads it, if not the first. */
  request: text.optional(),
});

/** A message matches when something is at `path`, and it is `value` if one is given. */
const mark = z.strictObject({ path, value: text.optional() });
const answer = mark
  .extend({ path: path.prefault('$') })
  .refine((given) => given.path.length > 0 || given.value !== undefined, msg`needs a path or a value`);
const filled = text.refine((typed) => typed.trim() !== '', msg`is empty`);

const argument = pointSettings.pick({ name: true, unit: true, labels: true }).extend({
  type,
  min: number.optional(),
  max: number.optional(),
  default: text.optional(),
  trueValue: text.optional(),
  falseValue: text.optional(),
});

const sent = {
  /** The message, with placeholders: as JSON, or as plain text. */
  json: filled.optional(),
  text: filled.optional(),
  /** Where devices are polled: a path on the link's server. */
  url: text.refine((typed) => /^\/[^#\p{C}]*$/u.test(typed), msg`must be a path such as /status?id=0`).optional(),
  method: z.enum(METHODS).optional(),
};

const request = z.strictObject({ name: columnName, ...sent, every: duration.optional() });

const command = z.strictObject({
  name: columnName,
  label: text.optional(),
  description: text.optional(),
  arguments: z.array(argument).default([]),
  ...sent,
  /** Takes the place of `{command}` in the link's `commandTopic`. */
  topic: text
    .refine((typed) => /^[^+#{}$\p{C}][^+#{}\p{C}]*$/u.test(typed), msg`must hold no wildcard or placeholder`)
    .optional(),
  reply: answer.optional(),
  refusal: answer.optional(),
  toggles: flag.optional(),
  feedback: z.strictObject({ point: text, value: text, within: duration.optional() }).optional(),
});

const paths = z.strictObject({
  device: path.prefault('device'),
  id: path.prefault('id'),
  time: path.optional(),
  values: path.optional(),
  batch: path.optional(),
  /** An object whose keys are device ids. */
  devices: path.optional(),
  /** In an entry that holds one value: its name, and the value. */
  point: path.optional(),
  value: path.prefault('value'),
  quality: path.optional(),
  command: path.prefault('command'),
  arguments: path.prefault('arguments'),
  replyTo: path.prefault('replyTo'),
  ok: path.prefault('ok'),
  error: path.prefault('error'),
});

/** Stored site files may hold offsets up to 14:59, beyond any real zone's. */
export const WIDE_OFFSET = /^[+-](0\d|1[0-4]):[0-5]\d$/;

const time = z.strictObject({
  clock: z.enum(['device', 'gateway']).default('device'),
  unit: z.enum(['auto', 's', 'ms', 'us', 'ns']).default('auto'),
  zone: text
    .refine(
      (zone) => WIDE_OFFSET.test(zone) || zoneOf(zone),
      msg`must be a time zone, such as Asia/Shanghai, UTC or +08:00`,
    )
    .default('Z'),
  pattern: filled.optional(),
  maxAhead: span.prefault('1m'),
  maxAge: span.prefault('365d'),
});

const { order, header, trailer, reports } = definition.shape;

const layout = z.strictObject({
  path,
  encoding: z.enum(['base64', 'hex']).default('base64'),
  when: mark.optional(),
  /** Short for one report with these fields. */
  fields: header,
  ...{ order, header, trailer, reports },
});

export const settings = z
  .strictObject({
    points: z.array(point).default([]),
    frames: z.array(layout).max(64).default([]),
    requests: z.array(request).max(64).default([]),
    commands: z.array(command).default([]),
    paths: paths.prefault({}),
    time: time.prefault({}),
    heartbeat: mark.optional(),
    /** What `paths.quality` holds beside a good value. */
    goodValue: text.transform((typed) => typed.toLowerCase()).default('true'),
    /** What `paths.ok` holds when a command was carried out. */
    okValue: text.default('true'),
    acknowledge: flag.default(true),
    maxSize: byteSize.refine((bytes) => bytes <= 2 ** 24, msg`must be at most 16MB`).prefault('1MB'),
    maxBatch: integer(1, 100_000).default(10_000),
  })
  .refine(({ points, frames }) => points.length + frames.length > 0, {
    path: ['points'],
    message: msg`needs at least one point`,
  });

export type Settings = z.output<typeof settings>;
export type PointSettings = z.output<typeof point>;
export type CommandSettings = z.output<typeof command>;
export type LayoutSettings = z.output<typeof layout>;
export type TimeSettings = z.output<typeof time>;
