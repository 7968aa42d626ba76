// The form in which a protocol is written in the site file. It is public: add to it, never change it.
import iconv from 'iconv-lite';
import { z } from 'zod';
import { duration, flag, hex, integer, number, text } from '../../../base/schema.ts';
import { BYTE_ORDERS, DATA_TYPES } from '../../../base/values/binary.ts';
import { pointSettings } from '../../../base/values/point.ts';
import { truthSettings } from '../../../base/values/truth.ts';
import { CHECKSUMS, type ChecksumName } from './checksums.ts';

/** Of one message, once its groups are numbered out. */
export const MAX_FIELDS = 4000;

const filled = text.refine((typed) => typed !== '', 'is empty');
const word32 = integer(0, 2 ** 32 - 1);

/** Set for the model; a field may differ. */
const notation = {
  order: z.enum(['big', 'little', ...BYTE_ORDERS]).optional(),
  format: z.enum(['binary', 'text', 'hex']).optional(),
  encoding: text.refine((name) => iconv.encodingExists(name), 'is not a known text encoding').optional(),
};

/** What a number means, as a point or as an argument. */
const meaning = {
  ...pointSettings.shape,
  name: filled.optional(),
  scale: number.refine((scale) => scale !== 0, 'cannot be 0').optional(),
  offset: number.optional(),
  point: flag.optional(),
  min: number.optional(),
  max: number.optional(),
  default: text.optional(),
};

const bitField = z.strictObject({
  ...meaning,
  name: filled,
  bit: integer(0, 31),
  width: integer(1, 32).default(1),
  signed: flag.default(false),
});

const crcParameters = z.strictObject({
  width: integer(8, 32).refine((width) => width % 8 === 0, 'must be 8, 16, 24 or 32'),
  poly: word32,
  init: word32.default(0),
  reflect: flag.default(false),
  xorOut: word32.default(0),
});

const plainField = z.strictObject({
  ...meaning,
  ...notation,
  ...truthSettings,
  type: z.enum(DATA_TYPES).optional(),
  /** A number, `rest`, or the name of an earlier field. */
  length: filled.optional(),
  role: z.enum(['device', 'id', 'type', 'length', 'time', 'status']).optional(),
  optional: flag.optional(),
  value: text.optional(),
  echo: filled.optional(),
  ok: z.preprocess((given) => (Array.isArray(given) ? given : [given]), z.array(text).min(1)).optional(),
  failed: text.optional(),
  pattern: filled.optional(),
  zone: text.optional(),
  epoch: text.optional(),
  hex: hex.optional(),
  text: filled.optional(),
  send: filled.optional(),
  skip: filled.optional(),
  bits: z.array(bitField).min(1).max(32).optional(),
  checksum: z.enum(['crc', ...(Object.keys(CHECKSUMS) as ChecksumName[])]).optional(),
  crc: crcParameters.optional(),
  from: filled.optional(),
  to: filled.optional(),
  adjust: integer(-65535, 65535).optional(),
  /** A number, `rest`, or the name of an earlier field. */
  repeat: filled.optional(),
  as: z.enum(['points', 'readings']).optional(),
  first: integer(0, 1e6).optional(),
  every: duration.optional(),
});

const listOf = <Item extends z.ZodType>(item: Item): z.ZodArray<Item> => z.array(item).max(MAX_FIELDS);
const innerField = plainField.extend({ fields: listOf(plainField).min(1).optional() });
const fields = listOf(plainField.extend({ fields: listOf(innerField).min(1).optional() })).default([]);

const body = z.strictObject({ type: text.optional(), fields });
const report = body.extend({ name: filled, description: text.optional(), reply: body.optional() });
const command = report.extend({
  label: text.optional(),
  refusal: body.optional(),
  match: z.enum(['id', 'order']).optional(),
  toggles: flag.optional(),
  feedback: z.strictObject({ point: filled, value: text, within: duration.optional() }).optional(),
});

export const definition = z.strictObject({
  framing: z.unknown(),
  ...notation,
  separator: filled.optional(),
  header: fields,
  trailer: fields,
  reports: z.array(report).max(256).default([]),
  heartbeats: z.array(report).max(256).default([]),
  commands: z.array(command).max(256).default([]),
});

export type Definition = z.output<typeof definition>;
export type BodyDefinition = z.output<typeof body>;
export type CommandDefinition = z.output<typeof command>;
export type BitField = z.output<typeof bitField>;
export type Meaning = z.output<z.ZodObject<typeof meaning>>;
export type Role = NonNullable<Field['role']>;

export interface Field extends z.output<typeof plainField> {
  readonly fields?: readonly Field[] | undefined;
}
