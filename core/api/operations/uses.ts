import { z } from 'zod';
import { thingShape, userShape } from '../../site/references.ts';
import { operation } from '../operation.ts';

const MOST = 10_000;

export const usesOperations = {
  'site.uses': operation({
    summary: 'What uses each of these points, commands, models, devices or links, in the same order',
    role: 'engineer',
    input: z.strictObject({ things: z.array(thingShape).max(MOST) }),
    output: z.array(z.array(userShape)),
    run: ({ things }, { gateway }) => gateway.liveSite.usersOf(things),
  }),
  'devices.former': operation({
    summary: 'Those of these ids that no device has now, but under which history holds readings of the model',
    role: 'engineer',
    input: z.strictObject({ devices: z.array(z.object({ id: z.string(), model: z.string() })).max(MOST) }),
    output: z.array(z.string()),
    async run({ devices }, { gateway }) {
      const free = devices.filter(({ id }) => !gateway.devices.has(id));
      const former: string[] = [];
      for (const model of new Set(free.map((device) => device.model))) {
        const ids = free.flatMap((device) => (device.model === model ? device.id : []));
        for (const { device } of await gateway.history.latest(model, ids)) former.push(device);
      }
      return former;
    },
  }),
};
