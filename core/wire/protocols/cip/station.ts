import { z } from 'zod';
import { flag, integer } from '../../../base/schema.ts';

export const cipStation = z.strictObject({
  family: z
    .preprocess((typed) => (typeof typed === 'string' ? typed.toLowerCase() : typed), z.enum(['logix', 'micro800']))
    .default('logix')
    .describe('logix for ControlLogix and CompactLogix, or micro800'),
  slot: integer(0, 255).default(0).describe("the controller's slot; a Micro800 has none"),
  connected: flag.default(false).describe('open a CIP connection, as is always done for a Micro800'),
});

export type CipStation = z.output<typeof cipStation>;
