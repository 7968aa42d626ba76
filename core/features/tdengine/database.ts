import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import type { Cluster } from './cluster.ts';
import type { Column } from './columns.ts';
import { literal, qualify, quoteName } from './quoting.ts';
import { DAY } from './settings.ts';
import { CODES, isRefusal } from './transport.ts';

const USUAL_KEEP = 3650 * DAY;
/** KEEP must reach three times DURATION, which is 10 days unless it is given. */
const USUAL_DURATION_DAYS = 10;
const MAX_QUESTIONS = 32;

/** One database on the server. Nothing is cached. */
export class Database {
  private questions = 0;

  constructor(
    readonly cluster: Cluster,
    readonly name: string,
  ) {}

  qualify(table: string): string {
    return qualify(this.name, table);
  }

  /** For users' queries, which are limited so that they cannot crowd out the inserts. */
  async question<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.questions >= MAX_QUESTIONS) {
      throw new SwitchyardError('too-many', msg`${MAX_QUESTIONS} queries are waiting for TDengine already`);
    }
    this.questions++;
    try {
      return await work();
    } finally {
      this.questions--;
    }
  }

  /** How many days it keeps; undefined when it does not exist. One at another precision is refused. */
  async inspect(signal?: AbortSignal): Promise<{ keepDays: number } | undefined> {
    const sql = `SELECT \`precision\`, \`keep\` FROM information_schema.ins_databases WHERE name = ${literal(this.name)}`;
    const [found] = (await this.cluster.run(sql, { signal })).rows;
    if (!found) return undefined;
    const [precision, keep] = found;
    if (precision !== 'us') {
      throw new SwitchyardError(
        'conflict',
        msg`the database "${this.name}" has the precision "${precision}", and readings need microseconds ("us"). A precision cannot be changed: name another database`,
      );
    }
    return { keepDays: Number(/(\d+)d$/.exec(String(keep))?.[1]) };
  }

  async create(keep = USUAL_KEEP, signal?: AbortSignal): Promise<void> {
    const days = Math.ceil(keep / DAY);
    const duration = days < 3 * USUAL_DURATION_DAYS ? ` DURATION ${Math.floor(days / 3)}` : '';
    await this.cluster.run(
      `CREATE DATABASE IF NOT EXISTS ${quoteName(this.name)} PRECISION 'us' KEEP ${days}${duration} ` +
        "CACHEMODEL 'both' WAL_RETENTION_PERIOD 3600",
      { signal },
    );
    // IF NOT EXISTS says nothing if someone else has just made it with other options.
    await this.inspect(signal);
  }

  /** The time comes first. Undefined when there is no such table. */
  async describe(table: string, signal?: AbortSignal): Promise<Column[] | undefined> {
    try {
      const { rows } = await this.cluster.run(`DESCRIBE ${this.qualify(table)}`, { signal });
      return rows.map(([name, type, length, note]) => ({
        name: textOf(name),
        type: String(type),
        length: Number(length),
        tag: note === 'TAG',
      }));
    } catch (error) {
      if (isRefusal(error, CODES.noTable, CODES.noDatabase)) return undefined;
      throw error;
    }
  }
}

/** For text that cannot be NULL: the connector gives the word "NULL" and no value alike. */
export const textOf = (cell: unknown): string => String(cell ?? 'NULL');
