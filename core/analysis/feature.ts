import { join } from 'node:path';
import { z } from 'zod';
import { messageOf, SwitchyardError } from '../common/errors.ts';
import type { Feature } from '../feature.ts';
import type { Gateway } from '../gateway.ts';
import { StateFile } from '../state/state-file.ts';

declare module '../api/events.ts' {
  interface Topics {
    /** The saved queries have changed. */
    queries: Record<never, never>;
  }
}

const MAX_SAVED = 200;

export const savedQueryShape = z.object({
  name: z.string(),
  sql: z.string(),
  source: z.string().optional().describe("A TDengine sink's id; none for local history"),
  savedBy: z.string(),
  savedAt: z.string(),
});
export type SavedQuery = z.output<typeof savedQueryShape>;

/** Saved queries. They are the same on every console of the site. */
export class Analysis implements Feature {
  constructor(
    private readonly gateway: Gateway,
    private readonly file: StateFile<SavedQuery[]>,
  ) {}

  get saved(): SavedQuery[] {
    return this.file.content;
  }

  save(query: SavedQuery, replace: boolean): Promise<void> {
    return this.change((saved) => {
      const others = saved.filter(({ name }) => name !== query.name);
      if (others.length < saved.length && !replace)
        throw new SwitchyardError('conflict', `there is a saved query "${query.name}" already`);
      if (others.length >= MAX_SAVED)
        throw new SwitchyardError('too-large', `${MAX_SAVED} queries are saved already: delete one first`);
      return [...others, query];
    });
  }

  remove(name: string): Promise<void> {
    return this.change((saved) => {
      const others = saved.filter((query) => query.name !== name);
      if (others.length === saved.length) throw new SwitchyardError('not-found', `there is no saved query "${name}"`);
      return others;
    });
  }

  async stop(): Promise<void> {}

  private async change(edit: (saved: SavedQuery[]) => SavedQuery[]): Promise<void> {
    try {
      await this.file.update(edit);
    } catch (error) {
      if (error instanceof SwitchyardError) throw error;
      throw new SwitchyardError('unavailable', `the saved queries could not be written: ${messageOf(error)}`);
    }
    this.gateway.events.emit('publish', { type: 'queries' });
  }
}

async function startAnalysis(gateway: Gateway): Promise<Analysis> {
  const path = join(gateway.dataFolder, 'state', 'queries.json');
  return new Analysis(gateway, await StateFile.open(path, { version: 1, schema: z.array(savedQueryShape), empty: [] }));
}

export const analysisFeature = { analysis: startAnalysis };
