import type { Framing } from '../wire/framing/framer.ts';
import type { DtuRule, LinkKind, LinkLayer } from '../wire/links/link.ts';
import type { Protocol } from '../wire/protocols/protocol.ts';
import type { RawEntry, SiteSection } from './site.ts';

/** Everything that a site file can name. The application puts it together. */
export interface Catalog {
  readonly protocols: ReadonlyMap<string, Protocol>;
  readonly links: ReadonlyMap<string, LinkKind>;
  readonly layers: readonly LinkLayer[];
  readonly framings: readonly Framing[];
  readonly dtuRules: ReadonlyMap<string, DtuRule>;
  /** A site may define a model of the same id, which then takes the built-in one's place. */
  readonly builtInModels: readonly RawEntry[];
  /** The names that programs and plug-ins have added, or taken over from a built-in part. */
  readonly plugged: { readonly protocols: ReadonlySet<string>; readonly sinks: ReadonlySet<string> };
  readonly sections: readonly SiteSection[];
}

/** Makes the catalog, with the plug-ins that a site file in `folder` names. */
export type LoadCatalog = (plugins: readonly string[], folder: string) => Promise<Catalog>;
