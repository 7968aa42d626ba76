import { join } from 'node:path';
import { stringify } from 'yaml';
import { term } from '../base/messages.ts';
import { replaceFile } from '../base/state/files.ts';
import { plantParts } from '../simulators/plant-parts.ts';
import type { PlantPart, Running } from '../simulators/simulator.ts';
import { SITE_VERSION } from '../site/site.ts';
import { Gateway } from './gateway.ts';

export interface Plant extends Running {
  readonly gateway: Gateway;
}

// Not a message: a comment in a file.
const HEADING = '# The simulated plant. This file is written anew at each start, since its ports change.\n';

/** A gateway of its own, with simulated devices on real loopback sockets. Everything it keeps lies in `folder`. */
export async function startPlant(folder: string): Promise<Plant> {
  const parts: PlantPart[] = [];
  let gateway: Gateway | undefined;
  const stop = async (): Promise<void> => {
    await gateway?.stop();
    await Promise.all(parts.map((part) => part.stop()));
  };
  try {
    for (const start of plantParts) parts.push(await start());
    const all = (key: keyof PlantPart['site']): object[] => parts.flatMap(({ site }) => site[key] ?? []);
    const content = {
      ...{ version: SITE_VERSION, name: term`Simulated plant`, history: { keep: '7d', maxSize: '500MB' } },
      ...{ links: all('links'), models: all('models'), devices: all('devices') },
      ...(all('alarms').length > 0 && { alarms: all('alarms') }),
    };
    const site = join(folder, 'site.yaml');
    await replaceFile(site, HEADING + stringify(content, { aliasDuplicateObjects: false }), 0o644);
    const opened = await Gateway.open({ site, data: folder });
    gateway = opened;
    await opened.start();
    for (const part of parts) await part.dialIn?.((link) => opened.links.require(link).port ?? 0);
    return { gateway, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
