import { z } from 'zod';
import { plainText } from '../../base/schema.ts';
import { FORMATS, overrides, pointList } from '../../commissioning/point-lists/shapes.ts';
import { MAX_POINTS } from '../../site/model.ts';
import { operation } from '../operation.ts';

const entry = z.record(z.string(), z.unknown());

export const pointListOperations = {
  'pointLists.read': operation({
    summary: 'The points in a CSV, TSV or XLSX file, and its problems. Nothing is changed.',
    role: 'engineer',
    input: z.strictObject({
      /** Base64. */
      file: z.string(),
      overrides: overrides.default({}),
      /** The model that they are meant for. Its `points` are those that the list is added to. */
      model: z.looseObject({ protocol: z.string(), points: z.array(entry).default([]) }),
    }),
    output: pointList,
    async run({ file, overrides, model }, { gateway, signal }) {
      const [{ readInWorker }, { rulesOf }] = await Promise.all([
        import('../../commissioning/point-lists/worker-client.ts'),
        import('../../commissioning/point-lists/rules.ts'),
      ]);
      const { id: _id, description: _description, commands: _commands, protocol, points, ...station } = model;
      const rules = rulesOf(gateway.site.catalog.protocols, protocol, station);
      const taken = points.map(({ name }) => plainText(name));
      return readInWorker(Buffer.from(file, 'base64'), { ...overrides, rules, taken }, signal);
    },
  }),
  'pointLists.write': operation({
    summary: 'Points as a CSV, TSV or XLSX file, in base64',
    role: 'engineer',
    input: z.strictObject({ protocol: z.string(), points: z.array(entry).max(MAX_POINTS), format: z.enum(FORMATS) }),
    output: z.object({ file: z.string() }),
    async run({ protocol, points, format }, { signal }) {
      const { writeInWorker } = await import('../../commissioning/point-lists/worker-client.ts');
      return { file: (await writeInWorker(points, format, protocol === 'json', signal)).toString('base64') };
    },
  }),
};
