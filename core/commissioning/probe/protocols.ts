// What the console's forms need to know of the protocols whose points have addresses.
import { z } from 'zod';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { Checker } from '../../base/problems.ts';
import { BYTE_ORDERS, type DataType, type Layout } from '../../base/values/binary.ts';
import type { Catalog } from '../../site/catalog.ts';
import type { RawEntry } from '../../site/site.ts';
import type { AddressedProtocol, PolledProtocol, Target } from '../../wire/protocols/polled.ts';
import type { SessionProtocol } from '../../wire/protocols/session.ts';

export const protocolShape = z.object({
  name: z.string(),
  mode: z.enum(['polled', 'session']),
  title: z.string(),
  port: z.number(),
  addresses: z.array(z.string()).describe('Examples'),
  defaultOrder: z.enum(BYTE_ORDERS),
  readOnlyPoints: z.boolean().optional().describe('Commands have addresses of their own'),
  scans: z.boolean().describe('Its stations can be scanned for'),
  identifies: z.boolean().describe('The only device on a line can be asked for its station'),
  settings: z.array(
    z.object({
      key: z.string(),
      description: z.string().optional(),
      usual: z.union([z.boolean(), z.number(), z.string()]).optional(),
      choices: z.array(z.string()).optional(),
    }),
  ),
});

export const scans = ({ station }: AddressedProtocol): boolean =>
  typeof (station.safeParse({}).data as RawEntry | undefined)?.station === 'number';

/** A default that is parsed, such as a span, as it would be written: `15s`, not 15000. */
function asWritten(station: z.ZodType, key: string): string | undefined {
  const setting = (station as Partial<z.ZodObject>).shape?.[key];
  return setting instanceof z.ZodPrefault ? String(setting.def.defaultValue) : undefined;
}

export function describeProtocols({ protocols }: Catalog): z.output<typeof protocolShape>[] {
  return [...protocols.values()].flatMap((protocol) => {
    if (protocol.mode === 'reporting') return [];
    const { name, mode, hints, defaultOrder, station } = protocol;
    const usual = (station.safeParse({}).data ?? {}) as Record<string, boolean | number | string>;
    const { properties = {} } = z.toJSONSchema(station, { unrepresentable: 'any' });
    const settings = Object.entries(properties).map(([key, schema]) => {
      const { description, enum: choices } = typeof schema === 'object' ? schema : ({} as z.core.JSONSchema.BaseSchema);
      return { key, description, usual: asWritten(station, key) ?? usual[key], choices: choices?.map(String) };
    });
    const readOnlyPoints = protocol.mode === 'session' ? protocol.readOnlyPoints : undefined;
    return {
      name,
      mode,
      readOnlyPoints,
      ...hints,
      addresses: [...hints.addresses],
      defaultOrder,
      scans: scans(protocol),
      identifies: protocol.mode === 'polled' && protocol.identifies === true,
      settings,
    };
  });
}

export function addressedProtocol({ protocols }: Catalog, name: string): PolledProtocol | SessionProtocol {
  const protocol = protocols.get(name);
  if (protocol && protocol.mode !== 'reporting') return protocol;
  const polled = [...protocols.values()].filter(({ mode }) => mode !== 'reporting').map((one) => one.name);
  throw new SwitchyardError('invalid', msg`there is no polled protocol "${name}"; there are ${polled.join(', ')}`);
}

export function stationOf(protocol: AddressedProtocol, settings: RawEntry): unknown {
  const checker = new Checker();
  const station = checker.parse(protocol.station, settings, []);
  checker.throwIfAny();
  return station;
}

/** The address as a target, or why it is none with this layout. */
export function targetOf(
  protocol: AddressedProtocol,
  typed: string,
  layout: Layout,
  station: unknown,
): Target | string {
  try {
    return { ...layout, name: typed, address: protocol.parseAddress(typed, { ...layout, writable: false }, station) };
  } catch (error) {
    return messageOf(error);
  }
}

/** Every address is valid with at least one of these types. */
const TRIAL_TYPES: readonly DataType[] = ['uint16', 'bool', 'uint32', 'uint8'];

/** The address under the first type that suits it, or why none does. */
export function anyTargetOf(protocol: AddressedProtocol, typed: string, station: unknown): Target | string {
  if (protocol.ownPoints) {
    try {
      const { type } = protocol.ownPoints.impliedBy(typed, {}, station);
      return targetOf(protocol, typed, { type, order: protocol.defaultOrder }, station);
    } catch (error) {
      return messageOf(error);
    }
  }
  const tried = TRIAL_TYPES.map((type) => targetOf(protocol, typed, { type, order: protocol.defaultOrder }, station));
  const target = tried.find((one) => typeof one !== 'string');
  // An error about the type would describe our guess rather than the user's input.
  return target ?? (tried[/\.\w{1,2}$/.test(typed.trim()) ? 1 : 0] as string);
}
