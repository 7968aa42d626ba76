import { z } from 'zod';

/** Every setting of a point, in the order in which it is printed and exported. */
export const KEYS = [
  'name',
  'address',
  'path',
  'type',
  'scale',
  'unit',
  'offset',
  'order',
  'length',
  'encoding',
  'quoted',
  'writable',
  'verify',
  'min',
  'max',
  'decimals',
  'deadband',
  'labels',
  'description',
] as const;
export type Key = (typeof KEYS)[number];

export type ListedPoint = Partial<Record<Key, unknown>>;

export const FORMATS = ['csv', 'tsv', 'xlsx'] as const;
export type Format = (typeof FORMATS)[number];

/** The user's choices, which override detection. */
export const overrides = z.strictObject({
  encoding: z.string().max(40).optional(),
  delimiter: z
    .string()
    .regex(/^[^"\r\n]$/, 'must be one character, and not a quote or a line end')
    .optional(),
  decimal: z.enum(['.', ',']).optional(),
  /** Its name, or its number from 1. */
  sheet: z.string().max(200).optional(),
  /** 0: there is no header. */
  headerRow: z.number().int().min(0).optional(),
  /** Puts `_` for the signs that a name cannot hold. */
  mendNames: z.boolean().optional(),
  /** A column's title, letter or number from 1; null for none. */
  columns: z.partialRecord(z.enum(KEYS), z.union([z.string(), z.number().int().min(1), z.null()])).optional(),
});
export type Overrides = z.output<typeof overrides>;

const problem = z.object({
  row: z.number().optional(),
  key: z.enum(KEYS).optional(),
  message: z.string(),
  /** The override that would resolve this problem. */
  override: overrides.keyof().optional(),
});
export type ListProblem = z.output<typeof problem>;

/** With any problem, `rows` is only a preview and must not be imported. */
export const pointList = z.object({
  format: z.enum(['text', 'xlsx']),
  encoding: z.string().optional(),
  encodingGuessed: z.boolean().optional(),
  delimiter: z.string().optional(),
  sheets: z.array(z.string()),
  sheet: z.string().optional(),
  headerRow: z.number().optional(),
  /** The settings that this protocol's points have. */
  keys: z.array(z.enum(KEYS)),
  columns: z.array(
    z.object({
      number: z.number(),
      letter: z.string(),
      title: z.string(),
      sample: z.string(),
      key: z.enum(KEYS).optional(),
    }),
  ),
  rows: z.array(z.object({ row: z.number(), point: z.partialRecord(z.enum(KEYS), z.unknown()) })),
  problems: z.array(problem),
  notes: z.array(z.string()),
});
export type PointList = z.output<typeof pointList>;
