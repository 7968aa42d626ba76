// From points' values to information objects.
import { type AsduHeader, capacityOf, encodeAsdu, type InformationObject } from '../../wire/protocols/iec104/asdu.ts';
import {
  DOUBLE,
  type Element,
  type MonitoredKind,
  OBJECT_TYPES,
  type ObjectType,
  QUALITY,
  typeIdOf,
} from '../../wire/protocols/iec104/types.ts';
import type { Sample } from './sample.ts';

const LARGEST_FLOAT = 3.4028234e38;

const RANGES = {
  step: [-64, 63],
  bitstring: [0, 2 ** 32 - 1],
  normalized: [-32_768, 32_767],
  scaled: [-32_768, 32_767],
  float: [-LARGEST_FLOAT, LARGEST_FLOAT],
  counter: [-(2 ** 31), 2 ** 31 - 1],
} as const;

/** Stale is NT, and bad is IV. A counter has no NT, so there stale is IV too. */
export function elementOf(kind: MonitoredKind, { value, quality }: Pick<Sample, 'value' | 'quality'>): Element {
  const flags = quality === 'good' ? 0 : quality === 'bad' || kind === 'counter' ? QUALITY.IV : QUALITY.NT;
  const given = Number(value ?? 0);
  if (kind === 'single') return { value: given, flags };
  if (kind === 'double') return { value: quality === 'bad' ? DOUBLE.between : given ? DOUBLE.on : DOUBLE.off, flags };
  // Full scale is one step past the largest normalized value, and is no overflow.
  const steps = kind === 'normalized' ? (given === 1 ? 32_767 : given * 32_768) : given;
  const wanted = kind === 'float' ? steps : Math.round(steps);
  const [min, max] = RANGES[kind];
  const held = Math.min(max, Math.max(min, wanted));
  if (held === wanted) return { value: kind === 'float' ? Math.fround(held) : held, flags };
  return { value: held, flags: flags | QUALITY.IV | (kind === 'counter' ? 0 : QUALITY.OV) };
}

export function monitoredType(kind: MonitoredKind, timed: boolean): ObjectType {
  return OBJECT_TYPES.get(typeIdOf('monitored', kind, timed) as number) as ObjectType;
}

export interface KindOfObject extends InformationObject {
  readonly kind: MonitoredKind;
}

/** As few ASDUs, without times, as hold these objects. */
export function packed(objects: readonly KindOfObject[], header: Omit<AsduHeader, 'type'>): Buffer[] {
  return [...new Set(objects.map(({ kind }) => kind))].flatMap((kind) => {
    const type = monitoredType(kind, false);
    const [same, size] = [objects.filter((object) => object.kind === kind), capacityOf(type)];
    return Array.from({ length: Math.ceil(same.length / size) }, (_, part) =>
      encodeAsdu({ ...header, type: type.id, objects: same.slice(part * size, (part + 1) * size) }),
    );
  });
}
