import { z } from 'zod';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { flag, id, integer } from '../../base/schema.ts';
import { formatTime, nowMicros } from '../../base/time.ts';
import { zoneSetting } from '../../base/zones.ts';
import { savedQueryShape } from '../../features/analysis/feature.ts';
import type { SqlResult, SqlTable } from '../../history/contract.ts';
import { MAX_SQL_LENGTH } from '../../history/sql/limits.ts';
import { jsonValue, millis, noInput, noOutput, operation, time } from '../operation.ts';
import { tdengineOperations } from './tdengine.ts';

const source = z.string().optional().describe("A TDengine sink's id; local history by default");
const sql = z.string().max(MAX_SQL_LENGTH);
const column = z.object({ name: z.string(), type: z.string() });
const isSink = (given: string | undefined): given is string => given !== undefined && given !== 'local';

export const analysisOperations = {
  'query.run': operation({
    summary: "Runs one SELECT on local history in DuckDB's dialect, or on a sink in TDengine's",
    route: 'POST /api/query',
    role: 'viewer',
    verbatim: true,
    input: z.strictObject({
      sql,
      source,
      maxRows: integer(1, 100_000).default(10_000),
      timeout: millis.refine((timeout) => timeout <= 600_000, msg`must be at most 10m`).default(30_000),
      zone: zoneSetting
        .optional()
        .describe('Local history: the clock on which times are read and days cut; UTC by default'),
      from: time.optional().describe('Local history: leave earlier readings out of the tables'),
      to: time.optional().describe('Local history: leave readings from this time on out of the tables'),
    }),
    output: z.object({
      columns: z.array(column),
      rows: z.array(z.array(jsonValue)),
      truncated: z.boolean().describe('There were more rows than these'),
    }),
    async run({ sql, source, zone, from, to, ...limits }, call): Promise<SqlResult> {
      if (!isSink(source)) return call.gateway.history.sql(sql, { ...limits, zone, from, to }, call.signal);
      if ((zone ?? from ?? to) !== undefined)
        throw new SwitchyardError('invalid', msg`"zone", "from" and "to" are for local history only.`);
      return tdengineOperations['tdengine.query'].run({ sink: source, sql, ...limits }, call);
    },
  }),
  'query.schema': operation({
    summary: 'The tables that a query can read',
    route: 'GET /api/query/schema',
    role: 'viewer',
    input: z.strictObject({ source }),
    output: z.object({
      tables: z.array(
        z.object({
          name: z.string(),
          model: z.string(),
          columns: z.array(column.extend({ role: z.enum(['time', 'device', 'tag', 'point']) })),
        }),
      ),
    }),
    async run({ source }, call): Promise<{ tables: SqlTable[] }> {
      if (!isSink(source)) return { tables: call.gateway.history.schema() };
      return { tables: (await tdengineOperations['tdengine.schema'].run({ sink: source }, call)).tables };
    },
  }),
  'queries.list': operation({
    summary: 'The saved queries',
    route: 'GET /api/queries',
    role: 'viewer',
    verbatim: true,
    input: noInput,
    output: z.array(savedQueryShape),
    run: (_, { gateway }) => gateway.features.analysis.saved,
  }),
  'queries.save': operation({
    summary: 'Saves a query for every console of the site',
    route: 'POST /api/queries',
    role: 'operator',
    input: z.strictObject({
      name: id,
      sql: sql.min(1),
      source: id.optional().describe("A TDengine sink's id; local history by default"),
      siteTime: flag.optional().describe("The console runs it in the site's zone, not in UTC"),
      replace: flag.default(false).describe('Without it, a name that is taken is a conflict'),
    }),
    output: noOutput,
    audit: (input) => input,
    async run({ replace, source, ...query }, { gateway, caller }) {
      const stamp = { savedBy: caller.name, savedAt: formatTime(nowMicros()) };
      await gateway.features.analysis.save({ ...query, ...(isSink(source) && { source }), ...stamp }, replace);
      return {};
    },
  }),
  'queries.remove': operation({
    summary: 'Deletes a saved query',
    route: 'DELETE /api/queries/{name}',
    role: 'operator',
    input: z.strictObject({ name: id }),
    output: noOutput,
    audit: (input) => input,
    async run({ name }, { gateway }) {
      await gateway.features.analysis.remove(name);
      return {};
    },
  }),
};
