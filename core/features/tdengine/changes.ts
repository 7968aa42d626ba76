// Streams, topics and functions. Each change is first worked out as SQL, so that it can be shown before it is made.
import { setTimeout as sleep } from 'node:timers/promises';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import type { TrendQuery } from '../../history/contract.ts';
import { serverVersion } from './analysis.ts';
import type { Column } from './columns.ts';
import type { Database } from './database.ts';
import { functionName, literal, quoteName, spanLiteral } from './quoting.ts';
import { CODES, isRefusal } from './transport.ts';
import { aggregateOf } from './trend.ts';

export interface Change {
  readonly sql: string;
  readonly needsStreamNode?: boolean;
}

const CREATE_STREAM_NODE = 'CREATE SNODE ON DNODE 1';
const STREAM_NODE_STARTS_WITHIN = 10_000;
const MAX_COLUMN_BYTES = 64;

export const OUTPUT_TYPE =
  /^(BOOL|FLOAT|DOUBLE|TIMESTAMP|(TINY|SMALL|BIG)?INT( UNSIGNED)?|(VARCHAR|BINARY|NCHAR)\([1-9]\d{0,4}\))$/i;

export function preview({ sql, needsStreamNode }: Change): string[] {
  // Not a message: SQL.
  return needsStreamNode ? [`-- Only if the server has no stream node yet:\n${CREATE_STREAM_NODE}`, sql] : [sql];
}

/** Gives the statements that were run. */
export async function apply({ cluster }: Database, { sql }: Change, signal: AbortSignal): Promise<string[]> {
  let giveUpAt: number | undefined;
  for (;;) {
    try {
      await cluster.run(sql, { signal });
      return giveUpAt === undefined ? [sql] : [CREATE_STREAM_NODE, sql];
    } catch (error) {
      if (!isRefusal(error, CODES.noStreamNode) || performance.now() > (giveUpAt ?? Infinity)) throw error;
      await (giveUpAt === undefined ? cluster.run(CREATE_STREAM_NODE, { signal }) : sleep(500, undefined, { signal }));
      giveUpAt ??= performance.now() + STREAM_NODE_STARTS_WITHIN;
    }
  }
}

/** The time and the chosen points of a supertable; all its points without a choice. */
async function columnsOf(database: Database, model: string, points: string[] | undefined, signal: AbortSignal) {
  const [time, ...others] = (await database.describe(model, signal)) ?? [];
  if (!time) throw new SwitchyardError('not-found', msg`TDengine has no table "${model}": its first reading makes it.`);
  const stored = others.filter(({ tag }) => !tag);
  const find = (point: string): Column => {
    const column = stored.find(({ name }) => name === point);
    if (!column) throw new SwitchyardError('not-found', msg`The table "${model}" has no point "${point}".`);
    return column;
  };
  return { time, columns: points ? [...new Set(points)].map(find) : stored };
}

export async function rollupChange(
  database: Database,
  spec: { model: string; points: string[]; fn: TrendQuery['fn']; window: number; name?: string | undefined },
  signal: AbortSignal,
): Promise<Change> {
  const { model, fn } = spec;
  const window = spanLiteral(spec.window);
  const name = spec.name ?? `${model}_${fn}_${window}`;
  const { columns } = await columnsOf(database, model, spec.points, signal);
  const values = columns.map((column) => {
    const alias = `${column.name}_${fn}`;
    return `${aggregateOf(fn, column)} AS ${quoteName(Buffer.byteLength(alias) > MAX_COLUMN_BYTES ? column.name : alias)}`;
  });
  const [source, output] = [database.qualify(model), database.qualify(`${name}_out`)];
  if (!(await serverVersion(database, signal)).newStreams) {
    return {
      sql:
        `CREATE STREAM ${quoteName(name)} INTO ${output} AS SELECT _wstart AS \`ts\`, ${values.join(', ')} ` +
        `FROM ${source} PARTITION BY \`device\` INTERVAL(${window})`,
    };
  }
  return {
    needsStreamNode: true,
    sql:
      `CREATE STREAM ${database.qualify(name)} INTERVAL(${window}) SLIDING(${window}) FROM ${source} ` +
      `PARTITION BY tbname, \`device\` INTO ${output} AS SELECT _twstart AS \`ts\`, ${values.join(', ')} FROM %%trows`,
  };
}

/** It names its columns and no tag but `device`, since a topic blocks changes to whatever it uses. */
export async function topicChange(
  database: Database,
  spec: { model: string; points?: string[] | undefined; name?: string | undefined },
  signal: AbortSignal,
): Promise<Change> {
  const { time, columns } = await columnsOf(database, spec.model, spec.points, signal);
  const name = spec.name ?? `${database.name}_${spec.model}`.toLowerCase();
  // IF NOT EXISTS would report success for a topic that has other columns.
  const { rows } = await database.cluster.run('SHOW TOPICS', { signal });
  if (rows.some(([topic]) => topic === name)) {
    throw new SwitchyardError('conflict', msg`There is a topic "${name}" already. Drop it, or choose another name.`);
  }
  const list = [time.name, 'device', ...columns.map((column) => column.name)].map(quoteName).join(', ');
  return {
    sql: `CREATE TOPIC IF NOT EXISTS ${quoteName(name)} AS SELECT ${list} FROM ${database.qualify(spec.model)}`,
  };
}

export function functionChange(spec: {
  name: string;
  path: string;
  /** Matches `OUTPUT_TYPE`. */
  outputType: string;
  language: 'c' | 'python';
  aggregate: boolean;
  bufferSize?: number | undefined;
}): Change {
  const { name, path, outputType, language, aggregate, bufferSize } = spec;
  return {
    sql:
      `CREATE ${aggregate ? 'AGGREGATE ' : ''}FUNCTION ${functionName(name)} AS ${literal(path)} ` +
      `OUTPUTTYPE ${outputType.toUpperCase()}${bufferSize === undefined ? '' : ` BUFSIZE ${literal(bufferSize)}`} ` +
      `LANGUAGE ${literal(language === 'c' ? 'C' : 'Python')}`,
  };
}

export async function dropChange(
  database: Database,
  { kind, name }: { kind: 'stream' | 'topic' | 'function'; name: string },
  signal: AbortSignal,
): Promise<Change> {
  if (kind === 'function') return { sql: `DROP FUNCTION ${functionName(name)}` };
  if (kind === 'topic') return { sql: `DROP TOPIC ${quoteName(name)}` };
  const { newStreams } = await serverVersion(database, signal);
  return { sql: `DROP STREAM ${newStreams ? database.qualify(name) : quoteName(name)}` };
}
