// Runs in the connector's process: one connection for statements, and one consumer.
import { randomUUID } from 'node:crypto';
import { msg } from '../../../base/messages.ts';
import { quoteName } from '../quoting.ts';
import { type Answer, type Cell, MAX_ANSWER_BYTES, type Statement } from '../transport.ts';
import { type Job, NO_ANSWER, type Subscription, type Target } from './messages.ts';
import type { Connector, Consumer, Result, SqlConnection } from './module.ts';
import { cellOf } from './values.ts';

const columnsOf = (result: Pick<Result, 'getMeta'>): Answer['columns'] =>
  (result.getMeta() ?? []).map(({ name, type }) => ({ name, type }));

/** The connector decodes a user and password as it would parts of a URL. */
const encoded = (text: string): string => text.replaceAll('%', '%25');

export class Session {
  private kept: { readonly key: string; readonly connection: Promise<SqlConnection> } | undefined;
  private consumer: Consumer | undefined;

  constructor(private readonly connector: Connector) {}

  async perform(job: Job, signal: AbortSignal): Promise<Answer> {
    if (job.action === 'sql') return this.run(job.target, job.statement, signal);
    if (job.action === 'poll') return this.poll(job.wait);
    if (job.action === 'subscribe') await this.subscribe(job.target, job.subscription);
    else await this.consumer?.[job.action]();
    return NO_ANSWER;
  }

  private connect({ url, user, password, timeout }: Target): Promise<SqlConnection> {
    // No database is named: it may not exist yet, and then the connection would fail.
    const config = new this.connector.WSConfig(url);
    config.setUser(encoded(user));
    config.setPwd(encoded(password));
    config.setTimeOut(timeout);
    return this.connector.sqlConnect(config);
  }

  private async run(target: Target, statement: Statement, signal: AbortSignal): Promise<Answer> {
    if (statement.database === undefined) return read(await this.keptFor(target), statement, signal);
    // A user's query has its own connection, so that it cannot hold up inserts.
    const connection = await this.connect({ ...target, timeout: Math.max(target.timeout, 600_000) });
    try {
      await connection.exec(`USE ${quoteName(statement.database)}`);
      return await read(connection, statement, signal);
    } finally {
      await connection.close();
    }
  }

  private keptFor(target: Target): Promise<SqlConnection> {
    const key = JSON.stringify(target);
    if (this.kept?.key === key) return this.kept.connection;
    this.kept?.connection.then((old) => old.close()).catch(() => {});
    const kept = { key, connection: this.connect(target) };
    kept.connection.catch(() => {
      if (this.kept === kept) this.kept = undefined;
    });
    this.kept = kept;
    return kept.connection;
  }

  private async subscribe({ url, user, password }: Target, { topic, group, from }: Subscription): Promise<void> {
    this.consumer = await this.connector.tmqConnect(
      new Map<string, unknown>([
        ['ws.url', url],
        ['td.connect.user', encoded(user)],
        ['td.connect.pass', encoded(password)],
        ['group.id', group],
        ['client.id', `switchyard-${randomUUID()}`],
        ['auto.offset.reset', from],
        // The text "false" would count as true.
        ['enable.auto.commit', false],
      ]),
    );
    await this.consumer.subscribe([topic]);
  }

  private async poll(wait: number): Promise<Answer> {
    if (!this.consumer) throw new Error(msg`the connector has lost its subscription`);
    // An idle poll gives one entry without rows.
    const result = [...(await this.consumer.poll(wait)).values()].find((entry) => entry.getData()?.length);
    if (!result) return NO_ANSWER;
    const columns = columnsOf(result);
    const origin = { source: 'topic', precision: result.getPrecision?.() } as const;
    const rows = (result.getData() ?? []).map((row) => columns.map((column, at) => cellOf(column, row[at], origin)));
    return { columns, rows, truncated: false };
  }
}

async function read(connection: SqlConnection, statement: Statement, signal: AbortSignal): Promise<Answer> {
  const { sql, maxRows = Number.POSITIVE_INFINITY } = statement;
  if (!/^\(*\s*(SELECT|SHOW|DESC)/i.test(sql)) {
    await connection.exec(sql);
    return NO_ANSWER;
  }
  // `exec` would hold a result of any size in memory.
  const result = await connection.query(sql);
  try {
    const columns = columnsOf(result);
    const origin = { source: 'query', precision: result._taosResult?.getPrecision?.() } as const;
    const rows: Cell[][] = [];
    let bytes = 0;
    while (!signal.aborted && (await result.next())) {
      const row = result.getData();
      if (!row) continue;
      if (rows.length >= maxRows || bytes > MAX_ANSWER_BYTES) return { columns, rows, truncated: true };
      rows.push(columns.map((column, at) => cellOf(column, row[at], origin)));
      for (const cell of row) bytes += typeof cell === 'string' ? cell.length + 8 : 8;
    }
    return { columns, rows, truncated: false };
  } finally {
    await result.close();
  }
}
