import { Mutex } from '../../base/async.ts';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { groupBy } from '../../base/group-by.ts';
import { msg } from '../../base/messages.ts';
import { planTrend } from '../../history/checks.ts';
import type { StoredRow, TrendQuery, TrendSeries } from '../../history/contract.ts';
import { plainUrl } from '../../wire/links/credentials.ts';
import type { SetAside, Sink, SinkContext, SinkKind } from '../sinks/sink.ts';
import { Cluster } from './cluster.ts';
import { Database } from './database.ts';
import { encodeRows, type Line, packLines } from './inserts.ts';
import { insertOrSetAside } from './rejected-rows.ts';
import { Schema } from './schema.ts';
import { type SinkSettings, sinkSettings } from './settings.ts';
import { Refusal } from './transport.ts';
import { queryTrend } from './trend.ts';

const PUSH_TAGS_EVERY = 5000;
/** While values do not fit, the schema is read again this often, in case someone has widened a column. */
const LOOK_AGAIN_AFTER = 30_000;

export class TdengineSink implements Sink {
  readonly database: Database;
  private readonly schema: Schema;
  private readonly mutex = new Mutex();
  private readonly closing = new AbortController();
  private tagTimer: NodeJS.Timeout | undefined;

  constructor(
    settings: SinkSettings,
    private readonly context: SinkContext,
  ) {
    this.database = new Database(new Cluster(settings, context), settings.database);
    this.schema = new Schema(this.database, settings.keep, context);
  }

  write(rows: readonly StoredRow[], signal: AbortSignal): Promise<SetAside[]> {
    if (!this.tagTimer) this.watchTags();
    const send = (sql: string) => this.database.cluster.run(sql, { signal });
    return this.withSchema(async (fresh) => {
      let { lines, aside } = await this.encode(rows, signal);
      if (aside.size > 0 && this.schema.age > LOOK_AGAIN_AFTER) {
        this.schema.forget();
        ({ lines, aside } = await this.encode(rows, signal));
      }
      for (const insert of packLines(lines)) {
        if (!fresh) await send(insert.sql);
        else for (const row of await insertOrSetAside(insert.lines, send)) aside.set(row.seq, row);
      }
      return [...aside.values()].sort((a, b) => a.seq - b.seq);
    });
  }

  async check(signal: AbortSignal): Promise<void> {
    if (!this.tagTimer && !this.context.trial) this.watchTags();
    await this.database.cluster.probe(signal);
    await this.database.inspect(signal);
  }

  readonly trend = async (query: TrendQuery, signal?: AbortSignal): Promise<TrendSeries[]> => {
    const { context } = this;
    const shape = context.model(query.model);
    if (!shape) throw new SwitchyardError('not-found', msg`there is no model "${query.model}"`);
    const plan = planTrend(query, shape, (id) => [...context.devices()].filter(({ model }) => model === id));
    return this.database.question(async () => {
      if (plan.tags) await this.withSchema(() => this.schema.pushTags(signal ?? this.closing.signal, plan.model));
      return queryTrend(this.database, plan, signal);
    });
  };

  async close(): Promise<void> {
    this.closing.abort();
    clearTimeout(this.tagTimer);
    await this.database.cluster.close();
  }

  /**
   * A refusal may only mean that the schema was changed or dropped under us. So `work` gets a second run
   * with the schema read again, and only then may it set a row aside.
   */
  private withSchema<Result>(work: (fresh: boolean) => Promise<Result>): Promise<Result> {
    return this.mutex.run(() =>
      work(false).catch((error: unknown) => {
        if (!(error instanceof Refusal)) throw error;
        this.schema.forget();
        return work(true);
      }),
    );
  }

  private async encode(rows: readonly StoredRow[], signal: AbortSignal) {
    const lines: Line[][] = [];
    const aside = new Map<number, SetAside>();
    for (const [model, ofModel] of groupBy(rows, (row) => row.model)) {
      const destination = await this.schema.prepare(model, ofModel, signal);
      if (!destination) continue;
      const encoded = encodeRows(ofModel, destination);
      lines.push(encoded.lines);
      for (const row of encoded.aside) aside.set(row.seq, row);
    }
    return { lines: lines.flat(), aside };
  }

  private watchTags(): void {
    const { signal } = this.closing;
    if (signal.aborted) return;
    this.tagTimer = setTimeout(() => {
      this.withSchema(() => this.schema.pushTags(signal))
        .catch((error: unknown) => this.context.log.debug({ error: messageOf(error) }, 'tags could not be pushed'))
        .finally(() => this.watchTags());
    }, PUSH_TAGS_EVERY).unref();
  }
}

export const tdengineSink: SinkKind<SinkSettings> = {
  kind: 'tdengine',
  settings: sinkSettings,
  address: ({ url, database }) => `${url.map(plainUrl).join(', ')} (${database})`,
  create: (settings, context) => new TdengineSink(settings, context),
};
