import { SwitchyardError } from '../base/errors.ts';
import { addTranslations, asTerm, msg } from '../base/messages.ts';
import { sinksSectionOf } from '../features/sinks/section.ts';
import type { Catalog } from '../site/catalog.ts';
import { SiteFile } from '../site/site-file.ts';
import { type Extensions, loadPlugins } from './plugins.ts';
import { builtInModels, linkKinds, linkLayers, protocols, sections, sinkKinds } from './registries.ts';
import { chinese } from './translations.ts';

for (const table of chinese) addTranslations('zh', table);

/** The built-in parts, with those of programs and plug-ins. */
export function catalogOf(extensions: readonly Extensions[] = []): Catalog {
  const added = <Item>(pick: (from: Extensions) => readonly Item[] | undefined): Item[] =>
    extensions.flatMap((from) => pick(from) ?? []);
  const sinks = byName(msg`kind of sink`, [...sinkKinds, ...added((from) => from.sinks)], ({ kind }) => kind);
  const dtuRules = added((from) => from.dtuRules);
  return {
    protocols: byName('protocol', [...protocols, ...added((from) => from.protocols)], ({ name }) => name),
    links: byName(msg`kind of link`, linkKinds, ({ kind }) => kind),
    layers: linkLayers,
    framings: added((from) => from.framings),
    dtuRules: byName(msg`DTU rule`, dtuRules, ({ name }) => name),
    builtInModels,
    plugged: {
      protocols: new Set(added((from) => from.protocols).map(({ name }) => name)),
      sinks: new Set(added((from) => from.sinks).map(({ kind }) => kind)),
    },
    sections: [sinksSectionOf(sinks), ...sections],
  };
}

/** A site file that loads its own plug-ins. `onLoaded` is told of them, after the program's own `extensions`. */
export function siteFileOf(
  source: string | object,
  extensions: Extensions = {},
  onLoaded?: (all: readonly Extensions[]) => void,
): SiteFile {
  return new SiteFile(source, async (plugins, folder) => {
    const all = [extensions, ...(await loadPlugins(plugins, folder))];
    onLoaded?.(all);
    return catalogOf(all);
  });
}

/** A user's part takes the place of a built-in one, so that a later release may add a name already in use. */
function byName<Item>(what: string, items: readonly Item[], nameOf: (item: Item) => string): Map<string, Item> {
  return new Map(
    items.map((item) => {
      const name: unknown = nameOf(item);
      if (typeof name !== 'string' || name === '')
        throw new SwitchyardError('invalid', msg`a ${asTerm(what)} has no name`);
      return [name, item];
    }),
  );
}
