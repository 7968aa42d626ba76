import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as zod from 'zod';
import { messageOf } from '../base/errors.ts';
import { msg } from '../base/messages.ts';
import { SiteError } from '../base/problems.ts';
import type { SinkKind } from '../features/sinks/sink.ts';
import type { Handler } from '../field/reporting/handlers.ts';
import type { Framing } from '../wire/framing/framer.ts';
import type { DtuRule } from '../wire/links/link.ts';
import type { Protocol } from '../wire/protocols/protocol.ts';

/** What a program or a plug-in adds, through the interfaces that the built-in parts use. */
export interface Extensions {
  readonly framings?: readonly Framing[];
  readonly protocols?: readonly Protocol[];
  readonly sinks?: readonly SinkKind[];
  readonly dtuRules?: readonly DtuRule[];
  readonly handlers?: readonly Handler[];
}

/** A plug-in module's default export. As a function it is handed zod, so it needs no packages of its own. */
export type Plugin = Extensions | ((tools: { z: typeof zod.z }) => Extensions | Promise<Extensions>);

export async function loadPlugins(paths: readonly string[], folder: string): Promise<Extensions[]> {
  const loaded: Extensions[] = [];
  for (const [index, path] of paths.entries()) {
    try {
      const { default: plugin } = (await import(pathToFileURL(resolve(folder, path)).href)) as { default?: Plugin };
      const extensions = typeof plugin === 'function' ? await plugin({ z: zod.z }) : plugin;
      if (typeof extensions !== 'object' || extensions === null) throw new Error(msg`its default export is no object`);
      loaded.push(extensions);
    } catch (error) {
      throw new SiteError([
        { path: ['plugins', index], message: msg`${path} could not be loaded: ${messageOf(error)}` },
      ]);
    }
  }
  return loaded;
}
