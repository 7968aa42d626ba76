import { z } from 'zod';

export const MAX_PINS = 200;

const name = z.string().min(1).max(200);

const pen = z.object({
  model: name,
  point: name,
  by: name.optional(),
  devices: z.array(name).max(500).optional(),
});

/** What a tile shows. It names devices and points that may since have gone. */
export const subjectShape = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('value'), device: name, point: name }),
  z.object({ kind: z.literal('switch'), device: name }),
  z.object({
    kind: z.literal('trend'),
    title: name,
    pens: z.array(pen).min(1).max(12),
    period: z
      .number()
      .min(1000)
      .max(3650 * 864e5)
      .describe('Milliseconds up to now'),
    fn: z.enum(['avg', 'min', 'max', 'first', 'last', 'sum', 'count']).optional(),
    source: name.optional(),
  }),
]);
export type Subject = z.infer<typeof subjectShape>;

export const boardShape = z.object({
  groupBy: name.optional().describe('A tag'),
  pins: z.array(z.object({ id: z.string(), subject: subjectShape })),
});
export type Board = z.infer<typeof boardShape>;
