import { join } from 'node:path';
import { z } from 'zod';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { StateFile } from '../../base/state/state-file.ts';
import type { Dependent } from '../../site/references.ts';
import type { Site } from '../../site/site.ts';
import type { Feature } from '../feature.ts';

/** The saved queries have changed. */
export interface QueriesEvent {
  readonly type: 'queries';
}

const MAX_SAVED = 200;
const SQL_WORD = /["`]([^"`]*)["`]|[\p{L}\p{N}_]+/gu;

export const savedQueryShape = z.object({
  name: z.string(),
  sql: z.string(),
  source: z.string().optional().describe("A TDengine sink's id; none for local history"),
  siteTime: z.boolean().optional().describe("The console runs it in the site's zone, not in UTC"),
  savedBy: z.string(),
  savedAt: z.string(),
});
export type SavedQuery = z.output<typeof savedQueryShape>;

export interface AnalysisContext {
  readonly stateFolder: string;
  site(): Site;
  publish(event: QueriesEvent): void;
}

/** Saved queries. They are the same on every console of the site. */
export class Analysis implements Feature {
  constructor(
    private readonly context: AnalysisContext,
    private readonly file: StateFile<SavedQuery[]>,
  ) {}

  get saved(): SavedQuery[] {
    return this.file.content;
  }

  /** SQL is the user's own text, so it is never rewritten: a query counts if it has a point's name and its model's. */
  readonly references: Dependent = (referFor) => {
    for (const { name: id, sql } of this.saved) {
      const words = new Set(Array.from(sql.matchAll(SQL_WORD), ([word, quoted]) => (quoted ?? word).toLowerCase()));
      const refer = referFor({ section: 'queries', id });
      for (const { id: model, points } of this.context.site().models.values()) {
        if (!words.has(model.toLowerCase())) continue;
        refer.model(model);
        for (const { name } of points) if (words.has(name.toLowerCase())) refer.point({ model }, name);
      }
    }
  };

  save(query: SavedQuery, replace: boolean): Promise<void> {
    return this.change((saved) => {
      const others = saved.filter(({ name }) => name !== query.name);
      if (others.length < saved.length && !replace)
        throw new SwitchyardError('conflict', msg`there is a saved query "${query.name}" already`);
      if (others.length >= MAX_SAVED)
        throw new SwitchyardError('too-large', msg`${MAX_SAVED} queries are saved already: delete one first`);
      return [...others, query];
    });
  }

  remove(name: string): Promise<void> {
    return this.change((saved) => {
      const others = saved.filter((query) => query.name !== name);
      if (others.length === saved.length)
        throw new SwitchyardError('not-found', msg`there is no saved query "${name}"`);
      return others;
    });
  }

  async stop(): Promise<void> {}

  private async change(edit: (saved: SavedQuery[]) => SavedQuery[]): Promise<void> {
    try {
      await this.file.update(edit);
    } catch (error) {
      if (error instanceof SwitchyardError) throw error;
      throw new SwitchyardError('unavailable', msg`the saved queries could not be written: ${messageOf(error)}`);
    }
    this.context.publish({ type: 'queries' });
  }
}

export async function startAnalysis(context: AnalysisContext): Promise<Analysis> {
  const path = join(context.stateFolder, 'queries.json');
  return new Analysis(context, await StateFile.open(path, { version: 1, schema: z.array(savedQueryShape), empty: [] }));
}
