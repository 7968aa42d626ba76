import { setTimeout as sleep } from 'node:timers/promises';
import { Checker } from '../../base/problems.ts';
import type { RunningLink } from '../../field/connections/running-link.ts';
import { acceptedDevice, type DevicePlan } from '../../site/devices.ts';
import { compileModel, type Model } from '../../site/model.ts';
import type { ProbeContext } from './context.ts';

const ADMIT_WITHIN = 1500;
const LOOK_EVERY = 25;

/** Polled, so that nothing which the DTU sends meanwhile is taken for a report. */
const STAND_IN = { id: 'probe', protocol: 'modbus-rtu', points: [{ name: 'word', address: 'hr:0', type: 'uint16' }] };

/**
 * A link does not admit a DTU that no device names. This names it briefly, without changing the site, so that
 * the devices behind it can be probed. Its connection stays open afterwards.
 */
export async function admitDtu(context: ProbeContext, link: RunningLink, dtu: string): Promise<void> {
  const declared = (): DevicePlan[] => [...context.site.devices.values()].filter((plan) => plan.link === link.id);
  if (
    link.channelOf(dtu) ||
    !link.plan.layers.some(({ layer }) => layer.key === 'dtu') ||
    declared().some((plan) => plan.dtu === dtu)
  )
    return;
  const model = compileModel(STAND_IN, context.site.catalog, new Checker(), []) as Model;
  link.configure(link.plan, [...declared(), { ...acceptedDevice(dtu, model, link.plan), dtu }], context.site);
  const deadline = performance.now() + ADMIT_WITHIN;
  while (!link.channelOf(dtu) && performance.now() < deadline) await sleep(LOOK_EVERY);
  link.configure(link.plan, declared(), context.site);
}
