// Reads one address as every type and word order. The driver decodes each, so a saved point gives the same value.
import { z } from 'zod';
import { messageOf, SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import {
  BYTE_ORDERS,
  type ByteOrder,
  DATA_TYPES,
  type DataType,
  type Layout,
  readerOf,
  sizeOf,
} from '../../base/values/binary.ts';
import { BadValue, toJson, type Value } from '../../base/values/point.ts';
import { NoAnswer } from '../../field/polling/request-queue.ts';
import type { PolledProtocol, Target } from '../../wire/protocols/polled.ts';
import type { Probe } from './probe.ts';
import { anyTargetOf, targetOf } from './protocols.ts';

export const readingsShape = z.object({
  words: z.array(z.string()).describe('In hex, from the address on'),
  readings: z.array(
    z.object({
      type: z.enum(DATA_TYPES),
      order: z.enum(BYTE_ORDERS).optional().describe('Absent where it makes no difference'),
      length: z.number().optional(),
      value: z.union([z.boolean(), z.number(), z.string(), z.null()]),
      unlikely: z.boolean().describe('No measurement is this large or this small'),
    }),
  ),
});
export type Readings = z.output<typeof readingsShape>;

const TYPES: readonly DataType[] = [
  ...(['float32', 'uint16', 'int16', 'uint32', 'int32', 'float64', 'uint64', 'int64'] as const),
  ...(['bcd16', 'bcd32', 'uint8', 'int8', 'bool'] as const),
];
/** Bytes asked for. The address may be the device's last, so a refusal is followed by a shorter read. */
const SPANS = [8, 4, 2, 1];
const BYTES_SWAPPED: Record<ByteOrder, ByteOrder> = { ABCD: 'BADC', BADC: 'ABCD', CDAB: 'DCBA', DCBA: 'CDAB' };

function layoutsWithin(span: number, { defaultOrder: order }: PolledProtocol): Layout[] {
  const ordersOf = (size: number): readonly ByteOrder[] =>
    size > 2 ? BYTE_ORDERS : [order, BYTES_SWAPPED[order]].slice(0, size);
  return [
    { type: 'bytes', order, length: span },
    ...TYPES.filter((type) => sizeOf({ type }) <= span).flatMap((type) =>
      ordersOf(sizeOf({ type })).map((each) => ({ type, order: each })),
    ),
  ];
}

function isUnlikely(value: Value): boolean {
  const size = typeof value === 'string' ? 0 : Math.abs(Number(value));
  return size >= 1e8 || (size > 0 && size < 1e-4);
}

function present(values: ReadonlyMap<Target, Value>, protocol: PolledProtocol): Readings {
  const read = [...values];
  const hex = String(read.find(([{ type }]) => type === 'bytes')?.[1] ?? '');
  const bytes = Buffer.from(hex, 'hex');
  const hasWords = read.some(([{ type }]) => type === 'uint16');
  // A tag has a type and an order of its own, which its driver keeps to whatever the point says.
  const typed = read.filter(([{ type }]) => type !== 'bytes').every(([{ type }], _, all) => type === all[0]?.[0].type);
  const shown = read.filter(([target, value]) => {
    if (target.type === 'bytes' || (hasWords && target.type.endsWith('int8'))) return false;
    if (target.type === 'string') return typed || /^[ -~]{2,}$/.test(String(value));
    if (target.order === protocol.defaultOrder) return true;
    return !typed && bytes.length >= sizeOf(target) && readerOf(target)(bytes, 0) === value;
  });
  return {
    words: hex.match(/.{1,4}/g) ?? [],
    readings: shown.map(([{ type, order, length }, value]) => ({
      ...{ type, length, value: toJson(value), unlikely: isUnlikely(value) },
      order: typed || type === 'string' || sizeOf({ type }) === 1 ? undefined : order,
    })),
  };
}

/** For a protocol whose addresses imply their types. */
async function readOneWay(probe: Probe, target: Target, station: unknown): Promise<Readings> {
  const [value] = await probe
    .ask(station, (client) => client.read([target], station))
    .catch((error: unknown) => {
      if (error instanceof SwitchyardError) throw error;
      throw new SwitchyardError(
        error instanceof NoAnswer ? 'timeout' : 'invalid',
        msg`${target.name}: ${messageOf(error)}`,
      );
    });
  if (value instanceof BadValue) throw new SwitchyardError('invalid', msg`${target.name}: ${value.reason}`);
  return { words: [], readings: [{ type: target.type, value: toJson(value), unlikely: false }] };
}

export async function readEveryWay(probe: Probe, address: string, station: unknown): Promise<Readings> {
  const { protocol } = probe;
  const problem = anyTargetOf(protocol, address, station);
  if (typeof problem === 'string') throw new SwitchyardError('invalid', problem);
  if (protocol.ownPoints) return readOneWay(probe, problem, station);
  const targetsOf = (layouts: Layout[]): Target[] =>
    layouts.map((layout) => targetOf(protocol, address, layout, station)).filter((one) => typeof one !== 'string');
  const text = { type: 'string', order: protocol.defaultOrder } as const;
  let fault: unknown;
  let widestAsked = Infinity;

  for (const span of SPANS) {
    const numbers = targetsOf(layoutsWithin(span, protocol));
    const widest = Math.max(0, ...numbers.filter(({ type }) => type !== 'bytes').map(sizeOf));
    if (widest === 0 || widest >= widestAsked || (span === 1 && widestAsked === 2)) continue;
    widestAsked = widest;
    const targets = [...numbers, ...(span === 8 ? targetsOf([text, { ...text, length: span }]).slice(0, 1) : [])];
    const values = new Map<Target, Value | BadValue | undefined>(targets.map((target) => [target, undefined]));
    try {
      await probe.ask(station, async (client) => {
        for (const group of await client.plan(targets, station)) {
          const read = await client.read(group, station);
          for (const [index, target] of group.entries()) values.set(target, read[index]);
        }
      });
      fault = [...values.values()].find((value) => value instanceof BadValue)?.reason;
    } catch (error) {
      if (error instanceof SwitchyardError) throw error;
      fault = error;
    }
    const good = [...values].filter(
      (pair): pair is [Target, Value] => !(pair[1] instanceof BadValue) && pair[1] !== undefined,
    );
    const found = present(new Map(good), protocol);
    if (found.readings.length > 0) return found;
  }
  throw new SwitchyardError(fault instanceof NoAnswer ? 'timeout' : 'invalid', msg`${address}: ${messageOf(fault)}`);
}
