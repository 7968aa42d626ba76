import { SwitchyardError } from '../common/errors.ts';
import type { Handler } from '../devices/handlers.ts';
import type { Framing } from '../framing/framer.ts';
import { linkLayers } from '../links/layers.ts';
import type { DtuRule, LinkKind, LinkLayer } from '../links/link.ts';
import { linkKinds } from '../links/registry.ts';
import type { Protocol } from '../protocols/protocol.ts';
import { protocols } from '../protocols/registry.ts';
import { sinkKinds } from '../sinks/registry.ts';
import type { SinkKind } from '../sinks/sink.ts';

/** What a program or a plug-in adds, through the interfaces that the built-in parts use. */
export interface Extensions {
  readonly framings?: readonly Framing[];
  readonly protocols?: readonly Protocol[];
  readonly sinks?: readonly SinkKind[];
  readonly dtuRules?: readonly DtuRule[];
  readonly handlers?: readonly Handler[];
}

/** Everything that a site file can name. */
export interface Catalog {
  readonly extensions: readonly Extensions[];
  readonly protocols: ReadonlyMap<string, Protocol>;
  readonly links: ReadonlyMap<string, LinkKind>;
  readonly sinks: ReadonlyMap<string, SinkKind>;
  readonly layers: readonly LinkLayer[];
  readonly framings: readonly Framing[];
  readonly dtuRules: ReadonlyMap<string, DtuRule>;
}

export function catalogOf(extensions: readonly Extensions[] = []): Catalog {
  const added = <Item>(pick: (from: Extensions) => readonly Item[] | undefined): Item[] =>
    extensions.flatMap((from) => pick(from) ?? []);
  return {
    extensions,
    protocols: byName('protocol', [...protocols, ...added((from) => from.protocols)], ({ name }) => name),
    links: byName('kind of link', linkKinds, ({ kind }) => kind),
    sinks: byName('kind of sink', [...sinkKinds, ...added((from) => from.sinks)], ({ kind }) => kind),
    layers: linkLayers,
    framings: added((from) => from.framings),
    dtuRules: byName(
      'DTU rule',
      added((from) => from.dtuRules),
      ({ name }) => name,
    ),
  };
}

/** A user's part takes the place of a built-in one, so that a later release may add a name already in use. */
function byName<Item>(what: string, items: readonly Item[], nameOf: (item: Item) => string): Map<string, Item> {
  return new Map(
    items.map((item) => {
      const name: unknown = nameOf(item);
      if (typeof name !== 'string' || name === '') throw new SwitchyardError('invalid', `a ${what} has no name`);
      return [name, item];
    }),
  );
}
