// Gives addresses to ticked points and commands, after those that are taken.
import { z } from 'zod';
import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { sizeOf } from '../../base/values/binary.ts';
import type { Point } from '../../base/values/point.ts';
import type { Model } from '../../site/model.ts';
import type { RawEntry } from '../../site/site.ts';
import type { Table } from '../../wire/protocols/modbus/pdu.ts';
import type { Command } from '../../wire/protocols/protocol.ts';
import type { Iec104Plan, ModbusPlan, ServerPlan } from './section.ts';

export const tickShape = z.strictObject({
  device: z.string(),
  use: z.enum(['point', 'write', 'command']),
  name: z.string(),
});
type Tick = z.infer<typeof tickShape>;

type Found = { readonly device: string } & (
  | { readonly use: 'point' | 'write'; readonly point: Point }
  | { readonly use: 'command'; readonly command: Command }
);

/** The ranges that control centres in China expect, each from its first address to the next range. */
const RANGES = {
  states: [1, 0x4001],
  measurements: [0x4001, 0x6001],
  commands: [0x6001, 0x6201],
  setpoints: [0x6201, 0x6401],
  counters: [0x6401, 0x10000],
} as const;

function find({ device, use, name }: Tick, model: Model): Found {
  const command = use === 'command' ? model.commands.find((one) => one.name === name) : undefined;
  const point = model.points[model.indexOf.get(name) ?? -1];
  if (use === 'command' && command) return { device, use, command };
  if (use !== 'command' && point) return { device, use, point };
  throw new SwitchyardError(
    'not-found',
    use === 'command'
      ? msg`model "${model.id}" has no command "${name}"`
      : msg`model "${model.id}" has no point "${name}"`,
  );
}

const isCounter = (point: Point): boolean => 'counter' in point && Boolean(point.counter);

function assignRegisters({ registers }: ModbusPlan, ticked: readonly Found[]): RawEntry[] {
  const next = new Map<Table, number>();
  function take(table: Table, count: number): string {
    const start = next.get(table) ?? [...registers[table].keys()].reduce((end, place) => Math.max(end, place + 1), 0);
    next.set(table, start + count);
    return `${table}:${start}`;
  }
  return ticked.map((one) => {
    const { device } = one;
    // A coil each, so that a SCADA that starts by writing zeros opens nothing.
    if (one.use === 'command') return { address: take('coil', 1), type: 'bool', device, onCommand: one.command.name };
    const { kind, name } = one.point;
    const written = one.use === 'write';
    const names = { device, point: name, ...(written && { write: name }) };
    if (kind === 'boolean') return { address: take(written ? 'coil' : 'di', 1), type: 'bool', ...names };
    const type = kind === 'int64' || kind === 'uint64' ? kind : isCounter(one.point) ? 'float64' : 'float32';
    return { address: take(written ? 'hr' : 'ir', sizeOf({ type }) / 2), type, ...names };
  });
}

function assignObjects({ map }: Iec104Plan, ticked: readonly Found[]): RawEntry[] {
  const taken = new Set(map.map(({ address }) => address));
  const next = new Map<string, number>();
  function take(range: keyof typeof RANGES): number {
    const [first, end] = RANGES[range];
    let address =
      next.get(range) ??
      map.reduce<number>((free, one) => (one.address < end ? Math.max(free, one.address + 1) : free), first);
    while (taken.has(address)) address++;
    taken.add(address);
    next.set(range, address + 1);
    return address;
  }
  const entries: Record<string, unknown>[] = [];
  /** Commands whose feedback is the same point are the two sides of one double command. */
  const switches = new Map<string, Record<string, unknown>>();
  for (const one of ticked) {
    const { device } = one;
    if (one.use === 'command') {
      const { name, feedback } = one.command;
      const key = typeof feedback?.value === 'boolean' ? JSON.stringify([device, feedback.point]) : undefined;
      const side = feedback?.value === false ? 'offCommand' : 'onCommand';
      const pair = key === undefined ? undefined : switches.get(key);
      if (pair && pair[side] === undefined) pair[side] = name;
      else {
        const entry = {
          address: take('commands'),
          type: key ? 'double' : 'single',
          device,
          select: true,
          [side]: name,
        };
        entries.push(entry);
        if (key) switches.set(key, entry);
      }
      continue;
    }
    const { kind, name } = one.point;
    const isState = kind === 'boolean';
    const type = isState ? 'single' : 'float';
    if (one.use === 'write')
      entries.push({ address: take(isState ? 'commands' : 'setpoints'), type, device, write: name, select: true });
    else if (isCounter(one.point)) entries.push({ address: take('counters'), type: 'counter', device, point: name });
    else entries.push({ address: take(isState ? 'states' : 'measurements'), type, device, point: name });
  }
  return entries;
}

/** The entries to add to a server's map. */
export function assign(plan: ServerPlan, ticks: readonly Tick[], modelOf: (device: string) => Model): RawEntry[] {
  const ticked = ticks.map((tick) => find(tick, modelOf(tick.device)));
  return plan.kind === 'iec104' ? assignObjects(plan, ticked) : assignRegisters(plan, ticked);
}
