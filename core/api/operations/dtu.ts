import { z } from 'zod';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { withRawAccess } from '../../field/commands/raw-access.ts';
import { AT_STATUSES, runAtCommands } from '../../wire/links/dtu/at.ts';
import { dtuLayer } from '../../wire/links/dtu/index.ts';
import { AT_DIALECTS, type DtuSettings } from '../../wire/links/dtu/settings.ts';
import { millis, operation } from '../operation.ts';

const oneLine = z.string().regex(/^\P{Cc}+$/u, msg`must be one line of text`);

/** What follows "=" may be a password. */
function auditedAt({ link, dtu, commands }: { link: string; dtu?: string | undefined; commands: string[] }): object {
  return { link, dtu, commands: commands.map((text) => text.replace(/=.+/s, '=…')) };
}

export const dtuOperations = {
  'dtu.at': operation({
    summary: 'Sends AT commands to a DTU, holding polls and commands meanwhile. It always leaves AT mode.',
    route: 'POST /api/links/{link}/at',
    role: 'engineer',
    input: z.strictObject({
      link: z.string(),
      dtu: z.string().optional().describe('Its registration, where the link has several'),
      commands: z.array(oneLine.trim().max(512).regex(/^AT/i, msg`must start with AT, such as AT+VER`)).min(1).max(50),
      dialect: z.enum(AT_DIALECTS).optional().describe("By default the link's `dtu.at`"),
      keyword: oneLine
        .max(64)
        .optional()
        .describe("Goes before each command in place of AT mode; by default the link's"),
      timeout: millis
        .refine((given) => given <= 30_000, msg`must be at most 30s`)
        .prefault('3s')
        .describe('For each answer'),
    }),
    output: z.object({
      transcript: z.array(z.object({ command: z.string(), reply: z.array(z.string()), status: z.enum(AT_STATUSES) })),
      transparent: z.boolean().describe('False when the DTU did not confirm that it has left AT mode'),
    }),
    audit: auditedAt,
    run({ link, dtu, commands, timeout, ...given }, { gateway, caller, signal, progress }) {
      const { layers } = gateway.links.require(link).plan;
      const settings = layers.find(({ layer }) => layer === dtuLayer)?.settings as DtuSettings | undefined;
      const keyword = given.keyword ?? settings?.atKeyword;
      const dialect = given.dialect ?? settings?.at ?? (keyword === undefined ? undefined : 'usr');
      if (!dialect) {
        throw new SwitchyardError('invalid', msg`link "${link}" names no AT dialect: give usr or ebyte, or a keyword`);
      }
      let done = 0;
      const detail = auditedAt({ link, dtu, commands });
      return withRawAccess(gateway, { kind: 'at', actor: caller, link, dtu: dtu ?? settings?.id, detail }, (raw) =>
        runAtCommands(raw, commands, {
          ...{ dialect, keyword, timeout, signal, heartbeat: settings?.heartbeat },
          answered: (answer) => progress({ done: ++done, total: commands.length, detail: answer }),
        }),
      );
    },
  }),
};
