import { stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { z } from 'zod';
import { Mutex } from '../async.ts';
import { readIfPresent, refuseNewer, replaceFile } from './files.ts';
import { parseLine } from './journal.ts';

const VERSION = 1;
/** More than any journal keeps. */
const MAX_FILES = 300;

const rangeShape = z.object({ firstSeq: z.number(), lastSeq: z.number(), earliest: z.string(), latest: z.string() });
/** `earliest` and `latest` are the extremes of a file, which after a clock step are not its first and last entries. */
export type FileRange = z.infer<typeof rangeShape>;

const contentShape = z.record(z.string(), z.object({ bytes: z.number(), range: rangeShape.optional() }));

export function widen(range: FileRange | undefined, { seq, at }: { seq: number; at: string }): FileRange {
  return {
    firstSeq: Math.min(seq, range?.firstSeq ?? seq),
    lastSeq: Math.max(seq, range?.lastSeq ?? seq),
    earliest: range && range.earliest < at ? range.earliest : at,
    latest: range && range.latest > at ? range.latest : at,
  };
}

/** The numbers and times in each finished file of a journal. Only a cache: what is missing or damaged is measured again. */
export class JournalIndex {
  private readonly mutex = new Mutex();

  private constructor(
    private readonly path: string,
    private content: z.infer<typeof contentShape>,
  ) {}

  static async open(folder: string): Promise<JournalIndex> {
    const path = join(folder, 'index.json');
    const stored = parseLine((await readIfPresent(path))?.toString()) as Record<string, unknown> | undefined;
    refuseNewer(path, stored?.version, VERSION);
    return new JournalIndex(path, contentShape.safeParse(stored?.content).data ?? {});
  }

  async rangeOf(file: string, measure: () => Promise<FileRange | undefined>): Promise<FileRange | undefined> {
    const name = basename(file);
    // The size tells a file from another of the same name, as after a restore.
    const bytes = (await stat(file).catch(() => undefined))?.size;
    if (bytes === undefined) return undefined;
    if (this.content[name]?.bytes === bytes) return this.content[name].range;
    return this.mutex.run(async () => {
      if (this.content[name]?.bytes === bytes) return this.content[name].range;
      const range = await measure();
      const files = Object.entries({ ...this.content, [name]: { bytes, range } });
      this.content = Object.fromEntries(files.sort(([a], [b]) => a.localeCompare(b)).slice(-MAX_FILES));
      // On a full disk it still serves until the next start.
      await replaceFile(this.path, JSON.stringify({ version: VERSION, content: this.content })).catch(() => {});
      return range;
    });
  }
}
