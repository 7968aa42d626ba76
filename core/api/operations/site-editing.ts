// What an engineer is told before changing the site.
import { z } from 'zod';
import { SwitchyardError } from '../../base/errors.ts';
import { Checker } from '../../base/problems.ts';
import { deviceList, readDeviceList } from '../../commissioning/device-lists/columns.ts';
import { compileLink } from '../../site/links.ts';
import { thingShape, userShape } from '../../site/references.ts';
import { rivalOf } from '../../site/rivals.ts';
import { operation } from '../operation.ts';

const MOST = 10_000;

export const siteEditingOperations = {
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
  'links.rival': operation({
    summary: 'The link that already has the serial port, the address or the listening port of this one',
    role: 'engineer',
    input: z.strictObject({ entry: z.record(z.string(), z.unknown()) }),
    output: z.object({ id: z.string().optional() }),
    run({ entry }, { gateway: { site } }) {
      const plan = compileLink(entry, site.catalog, new Checker(), []);
      return { id: plan && rivalOf(plan, site.links.values())?.id };
    },
  }),
  'deviceLists.read': operation({
    summary: 'The rows of a CSV, TSV or XLSX list of devices, given in base64. Nothing is changed.',
    role: 'engineer',
    input: z.strictObject({ file: z.string() }),
    output: deviceList,
    async run({ file }, { gateway: { site }, signal }) {
      const { readRowsInWorker } = await import('../../commissioning/point-lists/worker-client.ts');
      const { rows, refusal, notes } = await readRowsInWorker(Buffer.from(file, 'base64'), signal);
      if (refusal) throw new SwitchyardError('invalid', refusal);
      const known = new Set([
        ...[...site.models.values()].flatMap(({ raw }) =>
          Object.keys(raw.params ?? {}).map((name) => `params.${name}`),
        ),
        ...[...site.devices.values()].flatMap(({ tags }) => Object.keys(tags).map((tag) => `tags.${tag}`)),
        ...[...site.devices.values()].flatMap(({ station }) => Object.keys(station ?? {})),
      ]);
      return { ...readDeviceList(rows, [...known]), notes };
    },
  }),
};
