// A plug-in names its own settings, so any of them may be a secret.
import { hideIn } from '../base/hide.ts';
import type { Problem } from '../base/problems.ts';
import { plainText } from '../base/schema.ts';
import type { Catalog } from './catalog.ts';
import { declaresKey } from './shared-points.ts';
import { type RawEntry, splitKeys } from './site.ts';

/** By section, the keys that are never a plug-in's own. A key that is missing here is only hidden needlessly. */
export const COMMON_KEYS: ReadonlyMap<string, readonly string[]> = new Map([
  ['sinks', ['id', 'kind', 'enabled', 'start', 'stall']],
  ['models', ['id', 'protocol', 'description', 'params']],
  [
    'devices',
    ['id', 'name', 'model', 'link', 'dtu', 'enabled', 'every', 'timeout', 'idle', 'stale', 'store', 'tags', 'params'],
  ],
]);

/** The gateway reads these itself under every polled protocol. */
const POLLED_KEYS = ['points', 'commands'];

const hasAddresses = (protocol?: { mode: string }): boolean =>
  protocol?.mode === 'polled' || protocol?.mode === 'session';
const isEntry = (value: unknown): value is RawEntry => typeof value === 'object' && value !== null;
const entriesOf = (list: unknown): RawEntry[] => (Array.isArray(list) ? list.filter(isEntry) : []);

/** Tells plug-ins' settings from the rest, in a site that need not be valid. */
export class PluginSettings {
  private readonly pluginModels: ReadonlyMap<string, string>;

  constructor(
    private readonly catalog: Catalog,
    private readonly site: RawEntry,
  ) {
    const models = entriesOf(site.models).filter(({ protocol }) => catalog.plugged.protocols.has(plainText(protocol)));
    this.pluginModels = new Map(models.map(({ id, protocol }) => [plainText(id), plainText(protocol)]));
  }

  /** An entry without its plug-in's settings, and those settings. */
  split(section: string, entry: RawEntry): [common: RawEntry, own: RawEntry] {
    const { plugged, protocols, framings } = this.catalog;
    const owner = section === 'models' ? plainText(entry.protocol) : this.pluginModels.get(plainText(entry.model));
    const common = (COMMON_KEYS.get(section) ?? []).filter(
      (key) => key !== 'params' || !this.seesParams(section, owner),
    );
    if (section === 'sinks' && plugged.sinks.has(plainText(entry.kind))) return splitKeys(entry, common);
    if (section === 'devices' && this.pluginModels.has(plainText(entry.model))) return splitKeys(entry, common);
    if (section !== 'models') return [entry, {}];
    const protocol = plainText(entry.protocol);
    if (plugged.protocols.has(protocol))
      return splitKeys(entry, hasAddresses(protocols.get(protocol)) ? [...common, ...POLLED_KEYS] : common);
    const { framing } = entry;
    if (!isEntry(framing) || !framings.some(({ kind }) => kind === framing.kind)) return [entry, {}];
    const [kind, own] = splitKeys(framing, ['kind']);
    return [{ ...entry, framing: kind }, own];
  }

  /** A plug-in may have a setting of its own by that name. */
  private seesParams(section: string, name: string | undefined): boolean {
    const protocol = this.catalog.protocols.get(name ?? '');
    return (section === 'models' || hasAddresses(protocol)) && declaresKey(protocol, 'params') !== false;
  }

  /** The values of an entry's plug-in settings, for `hideIn`. */
  valuesOf(section: string, entry: RawEntry): string[] {
    return valuesIn(this.split(section, entry)[1]);
  }

  /** Everyone is shown why a site file was refused, so a problem may not quote a plug-in's setting. */
  hideInProblem(problem: Problem): Problem {
    const [section = '', index = 0] = problem.path.map(String);
    const entry: unknown = (this.site[section] as RawEntry | undefined)?.[index];
    return isEntry(entry) ? { ...problem, message: hideIn(problem.message, this.valuesOf(section, entry)) } : problem;
  }
}

function valuesIn(value: unknown, key = ''): string[] {
  if (isEntry(value)) return Object.entries(value).flatMap(([name, item]) => valuesIn(item, name));
  // A setting such as `passwordEnv` only names a secret, and messages need that name.
  const namesSecret = key.endsWith('Env') && /^[A-Za-z_]\w*$/.test(String(value));
  return namesSecret || typeof value === 'boolean' || value === undefined ? [] : [String(value)];
}
