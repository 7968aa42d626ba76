import { z } from 'zod';
import { byteSize, columnName, duration, flag, integer, number, span, text } from '../../../base/schema.ts';
import { pointSettings } from '../../../base/values/point.ts';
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
  scale: number.refine((scale) => scale !== 0, 'must not be 0').optional(),
  offset: number.optional(),
  /** The device sends this number or flag as text: `"21.5"`. */
  quoted: flag.default(false),
});

const argument = pointSettings.pick({ name: true, unit: true, labels: true }).extend({
  type,
  min: number.optional(),
  max: number.optional(),
  default: text.optional(),
});

const command = z.strictObject({
  name: columnName,
  label: text.optional(),
  description: text.optional(),
  arguments: z.array(argument).default([]),
  toggles: flag.optional(),
  feedback: z.strictObject({ point: text, value: text, within: duration.optional() }).optional(),
});

const paths = z.strictObject({
  device: path.prefault('device'),
  id: path.prefault('id'),
  time: path.optional(),
  values: path.optional(),
  batch: path.optional(),
  command: path.prefault('command'),
  arguments: path.prefault('arguments'),
  replyTo: path.prefault('replyTo'),
  ok: path.prefault('ok'),
  error: path.prefault('error'),
});

const time = z.strictObject({
  clock: z.enum(['device', 'gateway']).default('device'),
  unit: z.enum(['auto', 's', 'ms', 'us', 'ns']).default('auto'),
  zone: text
    .refine((zone) => /^(Z|[+-](0\d|1[0-4]):[0-5]\d)$/.test(zone), 'must be Z or such as "+08:00"')
    .default('Z'),
  maxAhead: span.prefault('1m'),
  maxAge: span.prefault('365d'),
});

export const settings = z.strictObject({
  points: z.array(point).min(1),
  commands: z.array(command).default([]),
  paths: paths.prefault({}),
  time: time.prefault({}),
  heartbeat: z.strictObject({ path, value: text.optional() }).optional(),
  /** What `paths.ok` holds when a command was carried out. */
  okValue: text.default('true'),
  acknowledge: flag.default(true),
  maxSize: byteSize.refine((bytes) => bytes <= 2 ** 24, 'must be at most 16MB').prefault('1MB'),
  maxBatch: integer(1, 100_000).default(10_000),
});

export type Settings = z.output<typeof settings>;
export type PointSettings = z.output<typeof point>;
export type CommandSettings = z.output<typeof command>;
export type TimeSettings = z.output<typeof time>;
