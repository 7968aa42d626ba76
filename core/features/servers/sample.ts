import { msg } from '../../base/messages.ts';
import type { Value } from '../../base/values/point.ts';
import type { PointState } from '../../field/devices/device.ts';
import type { ServiceContext } from './service.ts';
import { isTwoState, type MapEntry } from './settings.ts';

export interface Sample extends PointState {
  readonly value: number | bigint | undefined;
}

const bad = (reason: string): Sample => ({ value: undefined, at: undefined, quality: 'bad', reason });

/** The number for the wire, not yet rounded. Undefined when the entry's type cannot hold such a value. */
export function wireValue(entry: MapEntry, value: Value): number | bigint | undefined {
  if (typeof value === 'boolean') return Number(value);
  if (typeof value === 'string' || isTwoState(entry)) return undefined;
  return entry.scale === 1 ? value : Number(value) / entry.scale;
}

/** The present state of an entry's point. It is looked up each time, so a changed model cannot shift it. */
export function sampleOf(entry: MapEntry, devices: ServiceContext['devices']): Sample {
  const device = devices.get(entry.device);
  const index = device?.model.indexOf.get(entry.point ?? '');
  if (!device || index === undefined) return bad(msg`the gateway has no such point now`);
  const state = device.stateOf(index);
  if (state.value === undefined) return { ...state, value: undefined };
  const value = wireValue(entry, state.value);
  return value === undefined ? bad(msg`${entry.type} cannot hold the values of "${entry.point}"`) : { ...state, value };
}
