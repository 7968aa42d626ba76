import type { DeviceSummary, OutputOf } from '../../gateway/index.ts';

export type Board = OutputOf<'overview.get'>;
export type Pin = Board['pins'][number];
export type Subject = Pin['subject'];

export interface Group {
  /** The tag's value. Undefined for the tiles that have none, or no single one. */
  readonly name: string | undefined;
  readonly pins: readonly Pin[];
}

/** In the order of their first tiles. */
export function groupsOf({ pins, groupBy }: Board, devices: readonly DeviceSummary[]): Group[] {
  const byId = new Map(devices.map((device) => [device.id, device]));
  const groups = new Map<string | undefined, Pin[]>();
  for (const pin of pins) {
    const { subject } = pin;
    const shown =
      subject.kind === 'trend'
        ? subject.pens.flatMap(
            (pen) =>
              pen.devices?.flatMap((id) => byId.get(id) ?? []) ?? devices.filter(({ model }) => model === pen.model),
          )
        : [byId.get(subject.device)];
    const names = new Set(
      shown.map((device) => Object.entries(device?.tags ?? {}).find(([tag]) => tag === groupBy)?.[1]),
    );
    const name = names.size === 1 ? [...names][0] : undefined;
    groups.set(name, [...(groups.get(name) ?? []), pin]);
  }
  return [...groups].map(([name, members]) => ({ name, pins: members }));
}

export function moved<Item>(items: readonly Item[], index: number, step: number): Item[] {
  const result = [...items];
  result.splice(Math.max(0, index + step), 0, ...result.splice(index, 1));
  return result;
}
