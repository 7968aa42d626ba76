import { z } from 'zod';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { assign, tickShape } from '../../features/servers/assign.ts';
import { serverShape } from '../../features/servers/health.ts';
import { serversSection } from '../../features/servers/section.ts';
import { MAX_ENTRIES } from '../../features/servers/settings.ts';
import { noInput, operation } from '../operation.ts';

export const serverOperations = {
  'servers.list': operation({
    summary: 'The servers for the SCADA above, with their settings, peers and refusals',
    route: 'GET /api/servers',
    role: 'engineer',
    input: noInput,
    output: z.array(serverShape.extend({ entry: z.record(z.string(), z.unknown()).describe('As in the site file') })),
    run: (_, { gateway }) => gateway.features.servers.list(),
  }),
  'servers.assign': operation({
    summary:
      "Map entries with free addresses for these points and commands. It changes nothing: add them to the server's `map`.",
    role: 'engineer',
    verbatim: true,
    input: z.strictObject({ id: z.string(), ticks: z.array(tickShape).max(MAX_ENTRIES) }),
    output: z.array(z.record(z.string(), z.unknown())),
    run({ id, ticks }, { gateway }) {
      const plan = gateway.site.section(serversSection).get(id);
      if (!plan) throw new SwitchyardError('not-found', msg`there is no server "${id}"`);
      return assign(plan, ticks, (device) => gateway.device(device).model);
    },
  }),
};
