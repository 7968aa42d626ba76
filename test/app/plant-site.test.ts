import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { writePlantSite } from '../../core/app/plant-site.ts';
import { scratchFolder } from '../support/gateway.ts';

const plant = (port, more = []) => ({
  version: 1,
  links: [{ id: 'plc', port }],
  alarms: [{ id: 'hot', above: 80 }, ...more],
});
const restart = async (folder, content) => parse(readFileSync(await writePlantSite(folder, content), 'utf8'));

test('what was removed stays removed, while new ports and new parts of the plant arrive', async () => {
  const folder = scratchFolder();
  const path = await writePlantSite(folder, plant(4001));
  writeFileSync(path, stringify({ ...plant(4001), alarms: [{ id: 'mine' }] }));
  expect(await restart(folder, plant(4002, [{ id: 'cold' }]))).toEqual({
    ...plant(4002),
    alarms: [{ id: 'mine' }, { id: 'cold' }],
  });
});

test('a folder without a seed, as a release left it, keeps its edits and gets the new ports', async () => {
  const folder = scratchFolder();
  const edits = { alarms: [{ id: 'hot', above: 90 }], sinks: [{ id: 'out' }] };
  writeFileSync(join(folder, 'site.yaml'), stringify({ ...plant(4001), ...edits }));
  expect(await restart(folder, plant(4002))).toEqual({ ...plant(4002), ...edits });
});
