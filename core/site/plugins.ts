import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as zod from 'zod';
import { messageOf } from '../common/errors.ts';
import type { Extensions } from './catalog.ts';
import { SiteError } from './problems.ts';

/** A plug-in module's default export. As a function it is handed zod, so it needs no packages of its own. */
export type Plugin = Extensions | ((tools: { z: typeof zod.z }) => Extensions | Promise<Extensions>);

export async function loadPlugins(paths: readonly string[], folder: string): Promise<Extensions[]> {
  const loaded: Extensions[] = [];
  for (const [index, path] of paths.entries()) {
    try {
      const { default: plugin } = (await import(pathToFileURL(resolve(folder, path)).href)) as { default?: Plugin };
      const extensions = typeof plugin === 'function' ? await plugin({ z: zod.z }) : plugin;
      if (typeof extensions !== 'object' || extensions === null) throw new Error('its default export is no object');
      loaded.push(extensions);
    } catch (error) {
      throw new SiteError([{ path: ['plugins', index], message: `${path} could not be loaded: ${messageOf(error)}` }]);
    }
  }
  return loaded;
}
