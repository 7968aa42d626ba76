// The timelines as they were at one batch of the journal, so that a start replays only what came after.
import { z } from 'zod';
import { StateFile } from '../../base/state/state-file.ts';

const mark = z.tuple([z.number(), z.number(), z.union([z.boolean(), z.number(), z.string()]), z.number()]);

const schema = z.object({
  seq: z.number(),
  files: z.array(z.object({ file: z.number(), lastSeq: z.number(), earliest: z.number(), latest: z.number() })),
  points: z.array(z.object({ device: z.string(), point: z.string(), truncated: z.boolean(), marks: z.array(mark) })),
});
export type Checkpoint = z.output<typeof schema>;

export function openCheckpoint(path: string): Promise<StateFile<Checkpoint>> {
  return StateFile.open(path, { version: 1, schema, empty: { seq: 0, files: [], points: [] } });
}
