import { z } from 'zod';

export const sinkHealthShape = z.object({
  id: z.string(),
  kind: z.string(),
  address: z.string(),
  state: z.enum(['stopped', 'connecting', 'ok', 'failed']),
  detail: z.string().optional(),
  backlog: z.number().describe('Rows not delivered yet'),
  lagMs: z.number().describe('The age of the oldest of them'),
  setAside: z.number().describe('Rows that the other side will never take'),
  lost: z.number().describe('Rows and alarm events that will never be delivered'),
  trends: z.boolean().describe('It can be the source of a trend'),
});
export type SinkHealth = z.infer<typeof sinkHealthShape>;
